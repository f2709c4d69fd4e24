import pytest

from rgbd_tracking.events import sender


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    for name in ("_FIRST_RETRY", "_LONGEST_RETRY", "_IDLE"):
        monkeypatch.setattr(sender, name, 0.05)
