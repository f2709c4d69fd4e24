from dataclasses import replace

import numpy as np
import pytest

from rgbd_tracking.appearance.extractor import DescriptorExtractor
from rgbd_tracking.appearance.parameters import DescriptorParameters
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.colour_statistics import mean_colours
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.simulation.bodies import random_body
from rgbd_tracking.simulation.rendered import RenderedScenario
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.simulation.walking import Path

ROOM = create_scenario("returns", 0, duration=0.1, size=(320, 240)).scene
BODY = replace(random_body(np.random.default_rng(1)), height=1.7, girth=1.0)


def posed(people, light=(1.0, 1.0, 1.0)):
    """A cloud of (body, x, y) who stand and face the camera, and rough detections of them."""
    paths = tuple(Path(np.tile([x, y, np.pi, 0, 0, 0], (2, 1))) for _, x, y in people)
    scene = replace(ROOM, bodies=tuple(body for body, _, _ in people), paths=paths)
    scenario = RenderedScenario(scene, 0, 1.0, 1.0, light=lambda time: np.array(light))
    cloud = CloudMerger().merge(0.0, scenario.capture(0).frames)
    return cloud, Detections.of(0.0, [place for _, *place in people], 1.0, 0.35, 1.72)


def measures(*people):
    return DescriptorExtractor().describe(*posed(people)).descriptors.measures


@pytest.mark.parametrize("height", [1.55, 1.7, 1.88])
def test_stature_is_the_bodys_whatever_the_detector_said(height):
    (found,) = measures((replace(BODY, height=height), 3.0, 0.0))
    assert found[layout.STATURE] == pytest.approx(height, abs=0.03)
    assert found[layout.STATURE_WEIGHT] > 0.5


@pytest.mark.parametrize("girth", [0.88, 1.22])
def test_the_chest_is_as_wide_as_the_body(girth):
    body = replace(BODY, girth=girth)
    (found,) = measures((body, 3.0, 0.0))
    assert found[layout.WIDTHS][2] == pytest.approx(2 * body.radius, abs=0.05)


def test_what_the_camera_could_not_see_is_unknown():
    (too_near,) = measures((replace(BODY, height=2.6), 1.2, 0.0))
    assert too_near[layout.STATURE_WEIGHT] == 0
    behind, _ = measures((BODY, 3.6, 0.35), (replace(BODY, height=1.9), 2.7, 0.0))
    assert behind[layout.STATURE_WEIGHT] > 0
    assert behind[layout.WIDTH_WEIGHTS][2] == 0


def test_a_far_measure_counts_for_less():
    near, far = measures((BODY, 2.8, -0.8), (BODY, 5.8, 0.8))[:, layout.STATURE_WEIGHT]
    assert 0 < far < near / 2


@pytest.mark.parametrize("light", [(0.4, 0.4, 0.5), (1.0, 0.75, 0.45)])
def test_the_background_shows_the_light_and_colours_stay(light):
    def change(**parameters):
        extractor = DescriptorExtractor(DescriptorParameters(**parameters))
        before = extractor.describe(*posed([(BODY, 3.0, 0.0)])).descriptors
        after = extractor.describe(*posed([(BODY, 3.0, 0.0)], light)).descriptors
        shift = mean_colours(after.histograms[0, 2:7]) - mean_colours(before.histograms[0, 2:7])
        return np.abs(shift).max(), np.exp(after.measures[0, layout.LIGHT])

    shift, gains = change()
    assert gains == pytest.approx(light, rel=0.05)
    assert shift < change(steady_light=False)[0] / 4
