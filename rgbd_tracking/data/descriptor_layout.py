"""Which bins of a slice's row hold which histogram. Each sums to 1, or to 0 if unknown.

The comments in our released messages, which never change, call this module `appearance.layout`.
"""

import math

SLICES = 8
"""Equal parts of a person's height, from the floor up."""

FPFH = slice(0, 33)
"""Three angles of 11 bins each, in Open3D's order."""
HUE = slice(33, 45)
"""Bin i is centred on 30 i degrees. A pale or dark point spreads its weight over all hues."""
SATURATION = slice(45, 51)
"""Centres run evenly from 0 to 1."""
VALUE = slice(51, 61)
"""Centres run evenly in log(value + VALUE_OFFSET), for values from 0 to 255."""
BINS = 61

BLOCKS = {"FPFH": FPFH, "hue": HUE, "saturation": SATURATION, "value": VALUE}
VALUE_OFFSET = 16.0
"""The level below which a camera's colours are mostly noise."""
LOG_VALUE_RANGE = math.log(1 + 255 / VALUE_OFFSET)
VIVID = 0.7
"""The saturation from which a hue counts in full."""

# The columns of a detection's measures.
# A weight runs from 0 for unknown to 1 for a clear view.
STATURE, STATURE_WEIGHT = 0, 1
"""Metres from the floor to the top of the head."""
BANDS = (0.89, 0.97), (0.75, 0.82), (0.67, 0.75), (0.57, 0.67)
"""Head, shoulders, chest and waist, as shares of the stature."""
WIDTHS, WIDTH_WEIGHTS = slice(2, 6), slice(6, 10)
"""Metres across the line of sight, in each band."""
BEARING = slice(10, 12)
"""That line on the floor, in metres from the camera to the person."""
LIGHT = slice(12, 15)
"""The log gains of red, green and blue that were taken out of the colours."""
MEASURES = 15
