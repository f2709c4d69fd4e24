import json
from operator import attrgetter
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
_name = attrgetter("name")


@pytest.fixture(params=RELEASES, ids=_name)
def release(request):
    """The folder of what one release wrote."""
    return request.param


@pytest.fixture
def released(release):
    """That release's public surface."""
    return _surface(release)


@pytest.fixture
def every_release():
    """All their surfaces, for a test that is too slow to run once for each."""
    return list(map(_surface, RELEASES))


@pytest.fixture(params=[each for each in RELEASES if (each / "zones.yaml").exists()], ids=_name)
def social_release(request):
    """The folder of a release that had zones, and a node that saves its ids."""
    return request.param


def _surface(release):
    return json.loads((release / "surface.json").read_text())
