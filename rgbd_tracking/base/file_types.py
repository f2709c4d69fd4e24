"""Recognises unsupported file types by their magic bytes, and says what to do about each."""

import re

_PACKED = "is packed; unpack it first"
_WORKBOOK = "is a workbook; save its sheet as CSV"
_VIDEO = "is a video, which has no depth; `rgbd-tracking follow` follows one target through it"
_TABLE = "is {} file; save its table as CSV"
_KINDS = {
    rb"\x1aE\xdf\xa3.*?(?:K4A_|k4arecord)": (
        "is an Azure Kinect recording. Convert it with Open3D's example "
        "`azure_kinect_mkv_reader.py --input FILE --output FOLDER`, which needs the Azure Kinect "
        "SDK, and give that folder"
    ),
    rb"\x1aE\xdf\xa3|\0...ftyp|RIFF....AVI ": _VIDEO,
    rb"PK\x03\x04.*?(?:xl/|opendocument\.spreadsheet)|\xd0\xcf\x11\xe0": _WORKBOOK,
    rb"PK\x03\x04|\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd": _PACKED,
    rb".{257}ustar {0,2}\0": _PACKED,
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": "is one picture; give its dataset's folder",
    rb"\x89HDF|MATLAB \d\.\d MAT-file": _TABLE.format("an HDF5 or MATLAB"),
    rb"\x93NUMPY": _TABLE.format("a NumPy"),
    rb"PAR1\x15": _TABLE.format("a Parquet"),
    rb"NI10.{0,8}\0": "is an OpenNI recording; play it through a ROS driver, and record a bag",
    rb"\x89MCAP|#ROSBAG V2|SQLite format 3\0": "is a bag, where text was expected",
    rb"#ROSBAG V1": "is a ROS 1 bag of the old version 1; bring it up to date with `rosbag fix`",
}
HEAD_BYTES = 1 << 16
"""How much of a file `describe_unsupported` should see."""


def describe_unsupported(start: bytes) -> str:
    """The message for a file that begins with `start`; empty if it may be text."""
    return next((text for mark, text in _KINDS.items() if re.match(mark, start, re.DOTALL)), "")
