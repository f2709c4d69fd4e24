import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from support import sequences
from support.runs import refusal, track_command

from rgbd_tracking import Config, evaluate
from rgbd_tracking.cli.main import main
from rgbd_tracking.io.tables.reading import read_labels

RELEASES = Path(__file__).parents[1] / "releases"


def export(result, kind, out, *options):
    assert main(["export", str(result), "--format", kind, "--out", str(out), *options]) == 0
    return out


def rows_of(table):
    with table.open() as file:
        return [row for row in csv.DictReader(file) if row["track_id"]]


def assert_same_tracks(table, exported, **options):
    scores = evaluate(table, exported, three_d=True, **options)
    assert scores.matches == len(rows_of(table)) > 0
    assert (scores["IDF1"], scores["FP"]) == (100, 0)
    assert scores["MOTP"] < 2e-4


def trackeval_scores(dataset, sequence):
    metrics = pytest.importorskip("trackeval").metrics
    data = dataset.get_preprocessed_seq_data(
        dataset.get_raw_seq_data("ours", sequence), "pedestrian"
    )
    return metrics.CLEAR({"PRINT_CONFIG": False}).eval_sequence(data)


def mot_dataset(root, **config):
    config |= {"GT_FOLDER": str(root), "TRACKERS_FOLDER": str(root), "TRACKERS_TO_EVAL": ["ours"]}
    config |= {"BENCHMARK": "MOT15", "SKIP_SPLIT_FOL": True}
    return pytest.importorskip("trackeval").datasets.MotChallenge2DBox(config)


def kitti_dataset(root, frames):
    (root / "evaluate_tracking.seqmap.training").write_text(f"0003 empty 000000 {frames:06d}\n")
    config = {"GT_FOLDER": str(root), "TRACKERS_FOLDER": str(root), "TRACKERS_TO_EVAL": ["ours"]}
    return pytest.importorskip("trackeval").datasets.Kitti2DBox(config)


@pytest.fixture
def result(tmp_path):
    """A copy of what the last release wrote."""
    return shutil.copytree(RELEASES / "a56fe82", tmp_path / "result")


def test_trackeval_scores_a_mot_export_against_the_inputs_own_labels(tmp_path):
    out = tmp_path / "out"
    ours = track_command(sequences.write_mot(tmp_path / "Walk"), out)["metrics"]
    exported = export(out, "mot", tmp_path / "ours/data") / "Walk.txt"
    scores = trackeval_scores(mot_dataset(tmp_path, SEQ_INFO={"Walk": None}), "Walk")
    assert (scores["CLR_TP"], scores["IDSW"]) == (3 * sequences.FRAMES, 0)
    assert scores["CLR_FP"] == ours["FP"]
    assert scores["MOTP"] > 0.99
    assert_same_tracks(out / "tracks.csv", exported)


def test_mot3d_has_the_ten_cells_of_its_input(tmp_path):
    track_command(sequences.write_mot(tmp_path / "Walk"), tmp_path / "out")
    rows = np.loadtxt(export(tmp_path / "out", "mot3d", tmp_path / "a.txt"), delimiter=",")
    labels = np.loadtxt(tmp_path / "Walk/gt/gt.txt", delimiter=",")
    rows, labels = (np.delete(each[: len(labels)], [1, 6], axis=1) for each in (rows, labels))
    assert rows[np.lexsort((rows[:, 5], rows[:, 0]))] == pytest.approx(labels, abs=0.1)


@pytest.mark.parametrize("driving", [False, True])
def test_trackeval_scores_a_kitti_export_against_the_inputs_own_labels(driving, tmp_path):
    (found, labels), out = sequences.write_kitti(tmp_path, driving=driving), tmp_path / "out"
    track_command(found, out)
    exported = export(out, "kitti", tmp_path / "ours/data") / "0003.txt"
    scores = trackeval_scores(kitti_dataset(tmp_path, sequences.FRAMES), "0003")
    assert (scores["MOTA"], scores["CLR_TP"]) == (1, 3 * sequences.FRAMES)
    shapes = [np.loadtxt(path, usecols=(0, *range(10, 17))) for path in (exported, labels)]
    assert np.sort(shapes[0], axis=0) == pytest.approx(np.sort(shapes[1], axis=0), abs=0.1)
    assert_same_tracks(out / "tracks.csv", exported)


@pytest.mark.parametrize("name", ["b470051", "a56fe82", "a56fe82/node_out", "a56fe82/online.csv"])
def test_results_of_any_release_are_read_by_trackeval_and_read_back(name, tmp_path):
    source = RELEASES / name
    table = source if source.is_file() else source / "tracks.csv"
    frames = read_labels(table)
    mot = export(source, "mot", tmp_path / "ours/data/Walk.txt")
    kitti = export(source, "kitti", tmp_path / "ours/data/0003.txt")
    export(source, "mot", tmp_path / "Walk/gt/gt.txt")
    export(source, "kitti", tmp_path / "label_02/0003.txt")
    for dataset, sequence in (
        (mot_dataset(tmp_path, SEQ_INFO={"Walk": len(frames)}), "Walk"),
        (kitti_dataset(tmp_path, len(frames)), "0003"),
    ):
        scores = trackeval_scores(dataset, sequence)
        assert (scores["MOTA"], scores["CLR_TP"]) == (1, len(rows_of(table)))
    config = Config.load(overrides={"dataset.rate": 1 / (frames[1].stamp - frames[0].stamp)})
    assert frames[0].stamp == 0
    assert_same_tracks(table, mot, config=config)
    assert_same_tracks(table, kitti, config=config)


def write_tracks(path, stamps):
    rows = "".join(f"{stamp:.6f},7,{stamp % 100:.4f},2.0,0,1,0,0,observed\n" for stamp in stamps)
    path.write_text("stamp,track_id,x,y,z,vx,vy,vz,state\n" + rows)


def test_a_split_table_is_joined_and_dropped_frames_keep_their_numbers(tmp_path):
    write_tracks(tmp_path / "tracks-20231114T221320Z.csv", 1.7e9 + np.array([0, 0.1, 0.21]))
    write_tracks(tmp_path / "tracks.csv", 1.7e9 + np.array([0.3, 0.6, 0.7]))
    rows = np.loadtxt(export(tmp_path, "mot", tmp_path / "a.txt"), delimiter=",")
    assert rows[:, 0].tolist() == [1, 2, 3, 4, 7, 8]


def test_trajnet_scenes_have_21_samples_of_their_person(tmp_path):
    write_tracks(tmp_path / "tracks.csv", np.arange(100) / 10)
    text = export(tmp_path, "trajnet", tmp_path / "a.ndjson").read_text()
    rows = [json.loads(line) for line in text.splitlines()]
    tracks = [{"f": frame, "p": 7, "x": frame / 10, "y": 2} for frame in range(0, 100, 4)]
    assert [row["track"] for row in rows if "track" in row] == tracks
    scenes = [
        {"id": n, "p": 7, "s": 8 * n, "e": 8 * n + 80, "fps": 2.5, "tag": 0} for n in range(3)
    ]
    assert [row["scene"] for row in rows if "scene" in row] == scenes


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """Written with privacy on, by a process in which ROS cannot be imported."""
    out, source = tmp_path_factory.mktemp("bag") / "run.mcap", RELEASES / "a56fe82"
    code = (
        "import sys; from rgbd_tracking.cli.main import main; "
        "sys.modules |= dict.fromkeys(['rclpy', 'geometry_msgs', 'visualization_msgs']); "
        "sys.exit(main())"
    )
    options = "--format", "mcap", "--out", out, "--config", source / "zones.yaml"
    subprocess.run(
        [sys.executable, "-c", code, "export", source, *options, "--set=privacy=true"], check=True
    )
    return out


def test_the_bag_holds_only_markers_and_tf_with_their_schemas(bag):
    with bag.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        kinds = {
            (c.topic, s.name, s.encoding, c.message_encoding) for s, c, _ in reader.iter_messages()
        }
        assert reader.get_header().profile == "ros2"
    assert kinds == {
        ("/rgbd/markers", "visualization_msgs/msg/MarkerArray", "ros2msg", "cdr"),
        ("/tf", "tf2_msgs/msg/TFMessage", "ros2msg", "cdr"),
        ("/tf_static", "tf2_msgs/msg/TFMessage", "ros2msg", "cdr"),
    }


def drawn_people(arrays):
    return [
        (round(m.header.stamp.sec + m.header.stamp.nanosec / 1e9, 6), m.id, m.pose.position.x)
        for array in arrays
        for m in array.markers
        if m.ns == "people"
    ]


def expected_people():
    rows = rows_of(RELEASES / "a56fe82/tracks.csv")
    return [(float(row["stamp"]), int(row["track_id"]), float(row["x"])) for row in rows]


def test_the_bags_own_schemas_decode_everyone_their_groups_and_the_zones(bag):
    with AnyReader([bag]) as reader:
        messages = [reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()]
    arrays = [each for each in messages if hasattr(each, "markers")]
    frames = {link.child_frame_id for each in messages for link in getattr(each, "transforms", ())}
    assert frames == {"rgbd_view", *(f"person_{person}" for _, person, _ in expected_people())}
    assert drawn_people(arrays) == expected_people()
    names = {marker.ns for array in arrays for marker in array.markers}
    assert names >= {"figures", "ids", "final_trails", "covariances", "groups", "zones"}


def test_ros_itself_decodes_the_bag(bag):
    deserialize = pytest.importorskip("rclpy.serialization").deserialize_message
    from visualization_msgs.msg import Marker, MarkerArray

    from rgbd_tracking.ros.drawing.markers import MarkerType

    with bag.open("rb") as file:
        entries = [(channel.topic, m.data) for _, channel, m in make_reader(file).iter_messages()]
    arrays = [deserialize(data, MarkerArray) for topic, data in entries if "markers" in topic]
    assert drawn_people(arrays) == expected_people()
    assert {array.markers[0].action for array in arrays} == {Marker.DELETEALL}
    assert all(getattr(Marker, kind.name) == kind for kind in MarkerType)


def test_stamps_before_zero_are_moved_for_the_bag(tmp_path, capsys):
    write_tracks(tmp_path / "tracks.csv", [-2.0, -1.5])
    with AnyReader([export(tmp_path, "mcap", tmp_path / "a.mcap")]) as reader:
        assert {time for _, time, _ in reader.messages()} == {0, 500_000_000}
    assert "+2.000000 s" in capsys.readouterr().err


def test_only_an_unchanged_export_is_replaced(result, capsys):
    command, path = ["export", str(result), "--format", "mot"], result / "tracks_mot.txt"
    assert main(command) == 0
    first = path.read_text()
    export(result / "online.csv", "mot", path)
    assert path.read_text() != first
    path.write_text(edited := first.partition("\n")[2])
    for mine in (path, result / "tracks.csv"):
        assert "is not as export wrote it" in refusal(capsys, *command, "--out", mine)
    assert main(command) == 0
    assert (path.read_text(), (result / "tracks_mot.rgbd.txt").read_text()) == (edited, first)


def test_a_later_run_on_a_table_forgets_the_sequence(result, tmp_path):
    track_command(sequences.write_mot(tmp_path / "Walk"), tmp_path / "out")
    track_command(result / "detections.csv", tmp_path / "out")
    assert not (tmp_path / "out/sequence.json").exists()


def test_the_sequence_of_another_run_is_not_used(tmp_path, capsys):
    track_command(sequences.write_mot(tmp_path / "Walk"), tmp_path / "out")
    write_tracks(tmp_path / "out/tracks.csv", [0.0, 0.05, 0.1])
    rows = np.loadtxt(export(tmp_path / "out", "mot", tmp_path / "a.txt"), delimiter=",")
    assert rows[:, 0].tolist() == [1, 2, 3]
    assert "another run" in capsys.readouterr().err


def test_what_is_no_result_is_refused(result, tmp_path, capsys):
    for path, words in ((tmp_path, "has no tracks.csv"), (result / "truth.csv", "no column state")):
        assert words in refusal(capsys, "export", path, "--format", "kitti")
