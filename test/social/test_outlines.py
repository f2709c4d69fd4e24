import cv2
import numpy as np
import pytest

from rgbd_tracking import Config, InputError
from rgbd_tracking.config.config import parse_assignment
from rgbd_tracking.geometry.outlines import Outline


@pytest.mark.parametrize("origin", [0j, 500_000 + 4_649_776j], ids=["near", "utm"])
def test_signed_distances_equal_opencvs(origin):
    rng = np.random.default_rng(0)
    corners = rng.uniform(1, 5, 12) * np.exp(2j * np.pi * np.arange(12) / 12)
    # Level with each corner is where counting edges goes wrong.
    places = np.append(rng.uniform(-6, 6, (200, 2)) @ (1, 1j), [corners - 1, corners + 1])
    contour = corners.view(float).reshape(-1, 2).astype(np.float32)
    expected = [cv2.pointPolygonTest(contour, (p.real, p.imag), True) for p in places]
    for order in (corners, corners[::-1]):
        outline = Outline((order + origin).view(float), closed=True)
        assert outline.signed_distances(places + origin) == pytest.approx(expected, abs=1e-4)
        assert outline.self_intersection() is None


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"polygon": [0, 0, 1, 0, 1]}, "door.polygon must hold pairs of x and y, not 5"),
        ({"polygon": [0, 0, 1, 0, 0, 0]}, "door.polygon needs at least 3 different points"),
        ({"polygon": [0, 0, 1, 1, 3, 3]}, "door.polygon has no area"),
        ({"polygon": [0, 0, 1, 1, 1, 0, 0, 1]}, r"crosses itself: the edge from \(0, 0\)"),
        ({"polygon": [0, 0, 2, 0, 2, 2, 1, 0, 0, 2]}, "door.polygon crosses itself"),
        ({"polygon": [0, 0, 1, 0, 1, float("nan")]}, "door.polygon must be a finite number"),
        ({"polygon": [0, 0, 1, 0, 1, 1e9]}, "door.polygon must be between"),
        ({"polygon": list(range(-1000, 1000))}, "1000 points; the limit is 256"),
        ({"line": [1, 1, 1, 1]}, "door.line needs at least 2 different points"),
        ({"line": [0, 0, 2, 0, 1, 0]}, "door.line crosses itself"),
        ({"line": [0, 0, 1, 1], "polygon": [0, 0, 1, 0, 1, 1]}, "not both"),
        ({"line": [0, 0, 1, 1], "ignore": True}, "door.ignore needs zones.door.polygon"),
        ({"margin": 0.5}, "give zones.door.polygon or zones.door.line"),
        ({"lines": [0, 0, 1, 1]}, "did you mean zones.door.line"),
    ],
)
def test_a_bad_zone_is_refused_with_its_name_and_the_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        Config.load(overrides={f"zones.door.{name}": value for name, value in settings.items()})


def test_a_closed_ring_a_bent_line_and_any_name_are_taken():
    texts = "zones.=No. 1.polygon=[0,0, 1,0, 2,0, 2,2, 0,0]", "zones.b.line=[0,0, 1,0, 1,1]"
    zones = Config.load(overrides=dict(map(parse_assignment, texts))).zones
    assert {name: len(zone.outline().points) for name, zone in zones.items()} == {
        "=No. 1": 4,
        "b": 3,
    }
