from support.building import Run, Stages, each_alone, sent, tracked

from rgbd_tracking import evaluate
from rgbd_tracking.simulation.scenarios import create_scenario


def test_sending_people_is_within_two_points_of_merging_clouds():
    hall = create_scenario("hall", 0, rate=5.0, size=(320, 240))
    captures, together = list(hall), Stages()
    merged = [together(capture.stamp, capture.frames) for capture in captures]
    alone = zip(each_alone(captures), (0.0, 0.05, -0.03), (0.02, 0.04, 0.1), strict=True)
    run = Run(*(sent(str(c), frames, clock=c, work=work) for frames, c, work in alone))
    clouds, people = (evaluate(hall.truth(), tracked(f)[1])["IDF1"] for f in (merged, run.fused))
    assert clouds > 90
    assert people > clouds - 2
