"""Where the real recordings are. They may not be redistributed."""

import os
from pathlib import Path

_DEFAULT = Path(__file__).resolve().parents[3] / "shared" / "data"

DATA = Path(os.environ.get("RGBD_TRACKING_DATA") or _DEFAULT).expanduser().absolute()
