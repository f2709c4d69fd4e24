import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from rgbd_tracking.cli.main import main
from rgbd_tracking.inputs import open_recording
from rgbd_tracking.io.tables.reading import read_detections, read_labels
from rgbd_tracking.simulation.scenarios import create_scenario


def simulate(name, out, *options):
    return main(["simulate", name, "--out", str(out), "--duration", "1", *options])


@pytest.mark.parametrize(("name", "images"), [("room", "jpeg"), ("robot", "compressed")])
def test_a_bag_reads_back_as_the_scenario(tmp_path, name, images):
    assert simulate(name, tmp_path, "--seed", "2", "--size", "96x72", "--images", images) == 0
    scenario = create_scenario(name, 2, duration=1, size=(96, 72))
    for read, made in zip(open_recording(tmp_path / "bag"), scenario, strict=True):
        assert read.stamp == pytest.approx(made.stamp, abs=1 / 30)
        for frame, original in zip(read.frames, made.frames, strict=True):
            assert (frame.camera, frame.stamp) == (original.camera, original.stamp)
            assert np.array_equal(frame.depth, original.depth)
            assert frame.pose == pytest.approx(original.pose, abs=2e-3)
    for read, made in zip(read_labels(tmp_path / "truth.csv"), scenario.truth(), strict=True):
        assert (read.stamp, read.ids) == (made.stamp, made.ids)


def test_a_table_is_the_same_for_the_same_seed(tmp_path):
    for folder, seed in ("a", "1"), ("b", "1"), ("c", "2"):
        assert simulate("crowd", tmp_path / folder, "--seed", seed, "--people", "7") == 0
    first, again, other = ((tmp_path / name / "detections.csv").read_bytes() for name in "abc")
    assert first == again != other
    assert len(read_detections(tmp_path / "a" / "detections.csv")) == 10
    assert len(read_labels(tmp_path / "a" / "truth.csv")[0].ids) == 7


def test_its_own_bag_is_replaced_but_no_other(tmp_path, capsys):
    assert simulate("lab", tmp_path, "--size", "32x24") == 0
    assert simulate("lab", tmp_path, "--size", "32x24", "--no-tf") == 0
    with AnyReader([tmp_path / "bag"]) as reader:
        assert "/tf_static" not in reader.topics
    real = (tmp_path / "bag" / "simulated.db3").rename(tmp_path / "bag" / "bag_0.db3")
    truth = (tmp_path / "truth.csv").read_bytes()
    assert simulate("room", tmp_path, "--size", "32x24") == 2
    assert "is not a simulated bag" in capsys.readouterr().err
    assert real.exists()
    assert (tmp_path / "truth.csv").read_bytes() == truth
