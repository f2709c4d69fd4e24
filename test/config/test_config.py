from pathlib import Path

import pytest

from rgbd_tracking import Config, InputError, create_tracker
from rgbd_tracking.config.config import parse_assignment, specs

FOLDER = Path(__file__).resolve().parents[2] / "config"
SHIPPED = sorted(set(FOLDER.rglob("*.yaml")) - {FOLDER / "nav2.yaml"})
"""That one holds Nav2's parameters, and the recipes' tests read it."""
CLEAN = "/**:\n  ros__parameters:\n    tracker:\n      window: 1.5\n"


def load(tmp_path, *contents, **options):
    paths = [tmp_path / f"{index}.yaml" for index in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Config.load(paths, **options)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_shipped_files_load(path):
    assert isinstance(Config.load([path]), Config)


def test_every_default_is_valid_and_described():
    for name, spec in specs().items():
        assert spec.checked(name, spec.default) == spec.default
        assert spec.description.endswith(".")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        ("# salle d'été\n" + CLEAN).encode("cp1252"),
        "rgbd:\n  tracker:\n    ros__parameters:\n      tracker.window: 15e-1\n",
        CLEAN + "    use_sim_time: true\n",
        "tracker: {window: 1.5}",
        f"```yaml\n{CLEAN}```\n",
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace(":", "\u202f:\u200b").replace("\n", "\xa0\n"),
        CLEAN.replace(": ", ":\xa0").encode("cp1252"),
    ],
)
def test_a_file_as_people_save_it_equals_the_clean_one(tmp_path, content):
    assert load(tmp_path, content) == load(tmp_path, CLEAN) != Config()


def test_a_no_break_space_within_a_name_is_kept(tmp_path):
    assert load(tmp_path, "replay: {input:\xa0my\xa0bag}").replay.input == "my\xa0bag"


def test_text_in_a_legacy_code_page_is_not_misread_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="external.classes reads as .* save the file as UTF-8"):
        load(tmp_path, "external: {classes: piéton}".encode("cp1252"))


def test_later_files_and_overrides_win(tmp_path):
    later = "tracker: {window: 1, max_gap: 2}"
    config = load(tmp_path, CLEAN, later, overrides={"tracker.max_gap": 3})
    assert (config.tracker.window, config.tracker.max_gap) == (1.0, 3.0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("tracker: {windw: 1}", "0.yaml: unknown parameter tracker.windw; .* tracker.window"),
        ("tracker: {window: -1}", "tracker.window must be between 0 and 10 s"),
        ("tracker: {window: .nan}", "tracker.window must be a finite number"),
        ("tracker: {window: yes}", "tracker.window must be a finite number"),
        ("tracker: {window: {}}", "tracker.window must be a finite number"),
        ("nomt: {energy: best}", "nomt.energy must be one of likelihood, choi, occlusion"),
        ("tracker: {gallery_size: 1.5}", "tracker.gallery_size must be a whole number"),
        ("cameras: {a: {pose: [1, 2]}}", "cameras.a.pose must hold"),
        ("tracker:\n  window: [1\n", "0.yaml, line 3: not valid YAML"),
        ("tracker:\n  window: 1\ntracker:\n  max_gap: 2\n", "line 3: .*tracker is given twice"),
        ("tracker:\n\twindow: 1", "line 2: .*spaces, not tabs"),
        ("tracker:\n  window:1", "a colon and a space"),
        ("tracker:\n  window=1\n  max_gap: 2", "a colon and a space"),
        ("tracker: {w\u0456ndow: 1}", r"tracker.w\\u0456ndow.*did you mean tracker.window"),
        ("tracker:\n  algorithm:", "tracker.algorithm has no value"),
        ("- 1", "expected parameters"),
        ("a: &a {b: *a}", "nested too deeply"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_assignments_take_their_parameters_type():
    assert parse_assignment("tracker.space = 3d") == ("tracker.space", "3d")
    assert parse_assignment("cameras.a.pose=[0, 0, 1, 0, 0, 0]")[1] == [0, 0, 1, 0, 0, 0]
    with pytest.raises(InputError, match="expected name=value"):
        parse_assignment("tracker.window")


@pytest.mark.parametrize("name", ["kalman", "no_such_module:Tracker", "math:pi", ".:x"])
def test_an_unknown_algorithm_is_refused(name):
    with pytest.raises(InputError, match=r"parameter tracker\.algorithm"):
        create_tracker(Config.load(overrides={"tracker.algorithm": name}))
