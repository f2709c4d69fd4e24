"""Sizes beyond which input is refused, all well above real use."""

MAX_CAMERAS = 64
MAX_AUXILIARY = 16
"""Lasers, and likewise added detectors."""
MAX_BEAMS = 1 << 16
MAX_MAP_CELLS = 1 << 28
MAX_VIEWS = 1024
"""Cameras, or hosts, whose people one centre fuses."""
MAX_ZONES = 256
MAX_ZONE_POINTS = 256
MAX_IMAGE_SIDE = 8192
MAX_IMAGE_PIXELS = 1 << 25
MAX_POINTS = 1 << 24
MAX_RECORD_BYTES = 1 << 30
"""One message, or one chunk of messages, in a bag."""
MAX_DETECTIONS = 5000
"""In one frame."""
MAX_BOXES = 300
"""In one picture."""
MAX_COORDINATE = 1e7
"""Metres from the origin: room for UTM coordinates."""
MAX_LINE_LENGTH = 1 << 20
"""Characters in one line of a table."""
MAX_TEXT_LENGTH = 4096
"""Characters in a parameter's name, or in its value."""
MAX_YAML_ITEMS = 300_000
"""Keys, values, lists and maps in one document, with each alias counted as what it stands for."""
MAX_YAML_DEPTH = 64
MAX_STAMP = 8e9
"""Seconds: beyond this a float no longer holds microseconds."""
