"""Measurements, each run from the checkout's root as `python -m benchmarks.NAME`."""

import sys
from pathlib import Path

from rgbd_tracking.base.process import tune_process

ROOT = Path(__file__).resolve().parents[1]

# The benchmarks share the tests' `support` package.
sys.path.append(str(ROOT / "test"))
tune_process()
