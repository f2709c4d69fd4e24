import json
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logit
from support import sequences
from support.runs import refusal, track_command
from support.sequences import FRAMES, kitti_row, mot_row, walkers, write_rows

from rgbd_tracking import Config, InputError, evaluate, open_recording
from rgbd_tracking.cli.main import main
from rgbd_tracking.io.sequences.scores import probabilities
from rgbd_tracking.io.tables.reading import read_labels

pytestmark = pytest.mark.filterwarnings("ignore:.*no frame rate")


def detections_of(path, **dataset):
    config = Config.load(overrides={f"dataset.{name}": value for name, value in dataset.items()})
    return [capture.detections for capture in open_recording(path, config)]


def values_of(path):
    return [(d.stamp, d.positions.tolist(), d.scores.tolist()) for d in detections_of(path)]


def test_a_mot_folder_is_tracked_at_its_own_rate_and_scored(tmp_path, capsys):
    folder, out = sequences.write_mot(tmp_path / "Walk"), tmp_path / "out"
    summary = track_command(folder, out)
    assert (summary["frames"], summary["people"]) == (FRAMES + 5, 3)
    assert read_labels(out / "tracks.csv")[7].stamp == 1.0
    assert summary["metrics"]["IDF1"] > 97
    assert not any("dataset.rate" in each for each in summary["warnings"])
    assert values_of(folder / "det/det.txt") == values_of(folder)
    for truth in (folder, folder / "gt/gt.txt"):
        capsys.readouterr()
        assert main(["evaluate", str(truth), str(out / "tracks.csv"), "--json"]) == 0
        assert json.loads(capsys.readouterr().out) == pytest.approx(summary["metrics"])


def test_inspect_names_the_format_and_the_rate(tmp_path, capsys):
    assert main(["inspect", str(sequences.write_mot(tmp_path))]) == 0
    said = capsys.readouterr().out
    assert all(each in said for each in ("MOTChallenge", "45 frames", "7 Hz", "nothing would stop"))


def test_a_rate_that_is_not_stated_is_given_or_else_warned_of(tmp_path):
    mot, kitti = sequences.write_mot(tmp_path), sequences.write_kitti(tmp_path)[0]
    (mot / "seqinfo.ini").unlink()
    for path, usual in ((mot, 30), (kitti, 10)):
        assert f"{usual} Hz is assumed (dataset.rate)" in open_recording(path).warnings[0]
        assert detections_of(path)[usual].stamp == detections_of(path, rate=30)[30].stamp == 1.0


def test_evaluate_takes_the_rate_from_the_run_or_the_configuration(tmp_path):
    found, labels = sequences.write_kitti(tmp_path)
    track_command(found, tmp_path / "out", "--set=dataset.rate=15")
    copy = tmp_path / "copy.csv"
    copy.write_bytes((tmp_path / "out/tracks.csv").read_bytes())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert evaluate(labels, tmp_path / "out/tracks.csv")["IDF1"] == 100
        config = Config.load(overrides={"dataset.rate": 15})
        assert evaluate(labels, copy, config=config)["IDF1"] == 100
    with pytest.warns(UserWarning, match="10 Hz is assumed"):
        assert evaluate(labels, copy)["IDF1"] < 80


@pytest.mark.parametrize(
    "rest",
    [[], [1], [0.9, -1, -1, -1], [0.9, 1, -1, -1], [1, 0, 0, 0], [1, 1, 0.83], [0.9, -1, -1]],
    ids=["a box", "MOT17 det", "MOT15", "a class", "zeros", "MOT17 gt", "MOT17 results"],
)
def test_mot_image_boxes_alone_are_refused(rest, tmp_path, capsys):
    path = write_rows(tmp_path / "a.txt", [mot_row(*row, 1)[:6] + rest for row in walkers()], ",")
    assert "image boxes only" in refusal(capsys, "track", path, "--out", tmp_path / "out")
    assert "image boxes only" in refusal(capsys, "evaluate", path, path)


def test_kitti_image_boxes_alone_are_refused(tmp_path, capsys):
    unset = [-1, -1, -1, -1000, -1000, -1000, -10, 0.9]
    path = write_rows(tmp_path / "a.txt", [kitti_row(*row)[:10] + unset for row in walkers()], " ")
    assert "image boxes only" in refusal(capsys, "track", path, "--out", tmp_path / "out")


def test_mot_flags_and_classes_decide_what_counts(tmp_path):
    """A pedestrian, one who is flagged, a reflection and a car, and a track on each."""
    kinds = (1, 1), (0, 1), (0, 12), (0, 3)
    rows = [[1, n, 5, 5, 9, 9, *kind, 0.5, 3.0 * n, 2.0, 0] for n, kind in enumerate(kinds)]
    tracks = write_rows(
        tmp_path / "t.txt", [mot_row(0, n, (3.0 * n + 0.1, 2), n % 2) for n in range(4)], ","
    )
    scores = evaluate(write_rows(tmp_path / "gt.txt", rows, ","), tracks)
    assert (scores.matches, scores["FP"], scores["FN"]) == (1, 1, 0)
    flagged = [mot_row(0, n, (3.0 * n + 0.2, 2), int(n == 0)) for n in range(3)]
    scores = evaluate(write_rows(tmp_path / "gt.txt", flagged, ","), tracks)
    assert (scores.matches, scores["FP"], scores["FN"]) == (1, 1, 0)


def test_kitti_classes_and_dont_care_regions_decide_what_counts(tmp_path):
    kinds = "Pedestrian", "Person", "Person_sitting", "Cyclist", "Car"
    places = [(10, 2 * n - 6) for n in range(7)]
    rows = [kitti_row(0, n, places[n], kind) for n, kind in enumerate(kinds)]
    rows += [sequences.dont_care_row(0, sequences.image_box(*places[n])) for n in (0, 5)]
    labels = write_rows(tmp_path / "label_02/0003.txt", rows, " ")
    tracks = [kitti_row(0, n, place, "Pedestrian", 1) for n, place in enumerate(places)]
    tracks = write_rows(tmp_path / "results.txt", tracks, " ")
    with pytest.warns(UserWarning, match="DontCare"):
        assert evaluate(labels, tracks)["FP"] == 3
    sequences.write_calibration(tmp_path)
    scores = evaluate(labels, tracks)
    assert (scores.matches, scores["FP"], scores["FN"]) == (1, 2, 0)


def test_kitti_axes_become_forward_left_and_up(tmp_path):
    first = detections_of(sequences.write_kitti(tmp_path)[0])[0]
    assert sorted(first.positions.tolist()) == [[14, -3, -1.6], [18, -1, -1.6], [22, -6, -1.6]]
    assert first.heights.tolist() == [1.7] * 3


def test_oxts_and_calib_take_out_the_cars_motion(tmp_path):
    found, labels = sequences.write_kitti(tmp_path, driving=True)
    last = detections_of(found)[-1].positions
    ahead, left = np.transpose([place for frame, _, place in walkers() if frame == FRAMES - 1])
    east_north = np.c_[-left, ahead + sequences.CAMERA_AHEAD]
    assert last[np.argsort(last[:, 1]), :2] == pytest.approx(east_north, abs=1e-3)
    assert track_command(found, tmp_path / "out", "--truth", labels)["metrics"]["IDF1"] == 100


def test_ab3dmots_detections_equal_kittis(tmp_path):
    rows = [kitti_row(frame, -1, place, "Pedestrian", p - 1.5) for frame, p, place in walkers()]
    other = [[row[0], 1, *row[6:10], row[17], *row[10:17], row[5]] for row in rows]
    other.append([0, 2, *other[0][2:]])
    kitti = write_rows(tmp_path / "a.txt", rows, " ")
    assert values_of(write_rows(tmp_path / "b.txt", other, ",")) == values_of(kitti)


def test_real_kitti_labels_match_the_same_sequence_as_a_table(shared_data):
    """The table is in a fixed frame, and the car stands still: the two differ by a rigid motion."""
    table = read_labels(shared_data / "street_17/truth.csv")
    frames = detections_of(shared_data / "formats/kitti_label_0017.txt")
    assert len(frames) == len(table)
    for found, labels in zip(frames, table, strict=True):
        expected = labels.positions[~labels.ignored]
        spreads = [
            np.sort(np.hypot(*(p - p.mean(0))[:, :2].T)) for p in (found.positions, expected)
        ]
        assert found.stamp == labels.stamp
        assert spreads[0] == pytest.approx(spreads[1], abs=0.03)


def test_labels_of_every_nth_frame_leave_no_empty_frames_between(tmp_path):
    rows = [mot_row(5 * frame, person, place, 1) for frame, person, place in walkers()]
    frames = detections_of(write_rows(tmp_path / "a.txt", rows, ","), rate=10)
    assert [(each.stamp, len(each)) for each in frames] == [(n / 2, 3) for n in range(FRAMES)]


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.replace(",", ", ").replace("\n", ",\n\n").encode(),
        lambda text: "".join(reversed(text.replace(",", " ").splitlines(True))).encode(),
        lambda text: f"Walk\nframe,id,bb_left,bb_top,w,h,conf,x,y,z\n{text}".encode(),
    ],
    ids=["UTF-16", "decimal commas", "loose", "spaces, reversed", "title and header"],
)
def test_a_resaved_file_reads_the_same(resave, tmp_path):
    path = sequences.write_mot(tmp_path) / "det/det.txt"
    clean = values_of(path)
    path.write_bytes(resave(path.read_text()))
    assert values_of(path) == clean


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("3,1,5,5,9,9,1,2.5", "line 2: 8 cells"),
        ("3,1,5,5,9,9,1,two,1,0", "line 2: 'two'"),
        ("3.5,1,5,5,9,9,1,2,1,0", "line 2: the frame"),
        ("2000000,1,5,5,9,9,1,2,1,0", "line 2: the frame"),
        ("3,1,5,5,9,9,1,1e9,1,0", "line 2: the position"),
        ("1,1,5,5,9,9,1,2,1,0", "line 2: an earlier line has this id"),
    ],
)
def test_a_bad_row_is_named(row, words, tmp_path, capsys):
    (path := tmp_path / "gt.txt").write_text(f"1,1,5,5,9,9,1,2.5,1.5,0\n{row}\n")
    assert words in refusal(capsys, "evaluate", path, path)


def test_a_damaged_first_row_is_no_title_and_a_misspelt_class_is_named(tmp_path, capsys):
    (path := tmp_path / "a.txt").write_text("1,1,5,5,9,9,1,two,1,0\n2,1,5,5,9,9,1,2.5,1.5,0\n")
    assert "line 1: 'two'" in refusal(capsys, "evaluate", path, path)
    write_rows(path, [kitti_row(0, 1, (9, 1)), kitti_row(0, 2, (9, 3), "Pedestrain")], " ")
    assert "Pedestrain" in open_recording(path).warnings[0]


def test_detections_cannot_be_scored_and_a_benchmark_is_not_one_sequence(tmp_path, capsys):
    folder = sequences.write_mot(tmp_path / "train/Walk")
    assert "has no ids" in refusal(capsys, "evaluate", folder, folder / "det/det.txt")
    assert str(folder) in refusal(capsys, "track", folder.parent, "--out", tmp_path / "out")


def test_a_table_of_whole_numbers_is_not_taken_for_mot(tmp_path):
    (path := tmp_path / "a.csv").write_text("stamp,x,y,z,score,radius,height,note\n1,2,3,0,1,1,2\n")
    assert values_of(path) == [(1.0, [[2, 3, 0]], [1.0])]
    path.write_text("time,id,px,py,pz,vx,vy,ax,ay,az\n1,2,3,4,5,6,7,8,9,0\n")
    with pytest.raises(InputError, match="no column x"):
        open_recording(path)


@given(st.lists(st.sampled_from([*', \n"-.019', "-1", "nan", "Car", ",1,1,1,1"]), max_size=30))
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzz.txt"
    path.write_text("1,1,5,5,9,9,1,2.5,1.5,0\n2," + "".join(pieces))
    with suppress(InputError):
        assert np.isfinite(next(iter(open_recording(path))).detections.positions).all()


@pytest.fixture(scope="module")
def cluttered():
    """The scores, frames and positions of people and of scattered false alarms."""
    random = np.random.default_rng(0)
    rows = [(random.beta(6, 2), frame, *place, 0) for frame, _, place in walkers()]
    rows += [(random.beta(2, 6), frame, *random.uniform(0, 30, 2), 0) for frame in range(FRAMES)]
    return np.array(rows)[:, 0], np.array(rows)[:, 1], np.array(rows)[:, 2:]


@pytest.mark.parametrize(
    "scale", [lambda p: p, lambda p: 100 * p, logit], ids=["1", "100", "logit"]
)
def test_known_scales_give_the_probabilities_back(scale, cluttered):
    scores, *rest = cluttered
    assert probabilities(scale(scores), *rest, 0.1)[0] == pytest.approx(scores)


@pytest.mark.parametrize("value", [-1.0, 0.0, 1.0, 42.0, np.nan])
def test_scores_that_say_nothing_are_certain(value, cluttered):
    assert (probabilities(np.full(len(cluttered[0]), value), *cluttered[1:], 0.1)[0] == 1).all()


def test_an_open_ended_scale_is_divided_where_detections_begin_to_recur(cluttered):
    scores, *rest = cluttered
    found, _ = probabilities(np.r_[900, 115 * scores[1:]], *rest, 0.1)
    assert (found[:-FRAMES] > 0.5).mean() > 0.95
    assert (found[-FRAMES:] < 0.5).mean() > 0.8
