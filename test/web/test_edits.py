"""Edits, and the parameter file that keeps them."""

import pytest

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.web.edits import Editor
from rgbd_tracking.web.saved import SavedEdits

LINE, SQUARE = [[0, 0], [1, 0]], [[0, 0], [2, 0], [2, 2], [0, 2]]


def started(folder, **given):
    overrides = {name.replace("__", "."): value for name, value in given.items()}
    return Editor(SavedEdits(folder, Config.load(overrides=overrides)))


@pytest.mark.parametrize(
    "name",
    [
        "Tür 入口 🚪",
        "a.b",
        "no",
        "12",
        "1e3",
        "~",
        "x: #y",
        "<b>\"'&",
        "=1+1",
        "ros__parameters",
        "a.line",
        ".",
    ],
)
def test_any_name_is_read_back_from_the_file(name, tmp_path):
    started(tmp_path).put_zone(name, "line", LINE)
    assert Config.load([tmp_path / "page.yaml"]).zones[name].line == (0, 0, 1, 0)
    assert list(started(tmp_path).config.zones) == [name]


@pytest.mark.parametrize(
    ("zone", "reason"),
    [
        ((" ", "line", LINE), "Give it a name"),
        (("\u200b", "line", LINE), "Give it a name"),
        (("\ufeffdo\u00ador", "line", LINE), "already"),
        (("x" * 61, "line", LINE), "no more than 60"),
        (("a\0", "line", LINE), "control characters"),
        (("door", "line", LINE), "already"),
        (("a", "line", LINE, "gone"), "no longer"),
        (("a", "circle", LINE), "kind"),
        (("a", "line", [[0, 0], [0, 0]]), "The line needs at least 2 different points"),
        (("a", "line", [[0, 0], [float("nan"), 0]]), "The line must be a finite number"),
        (("a", "line", [[0, 0, 1]]), "pairs"),
        (("a", "polygon", [[0, 0], [2, 2], [2, 0], [0, 2]]), "The area crosses itself"),
    ],
)
def test_a_bad_zone_is_refused_and_changes_nothing(zone, reason, tmp_path):
    (editor := started(tmp_path)).put_zone("door", "line", LINE)
    before = editor.config, (tmp_path / "page.yaml").read_bytes()
    with pytest.raises(InputError, match=reason):
        editor.put_zone(*zone)
    assert (editor.config, (tmp_path / "page.yaml").read_bytes()) == before
    assert [path.name for path in tmp_path.iterdir()] == ["page.yaml"]


def test_between_the_page_and_the_users_parameters_the_later_edit_wins(tmp_path):
    given = {f"zones__{name}__line": [0, 0, 1, 0] for name in ("moved", "deleted", "changed")}
    given |= {"zones__moved__margin": 0.1, "not_people__objects": [1, 1, 1, 2, 2, 2]}
    editor = started(tmp_path, **given)
    editor.put_zone("moved", "polygon", SQUARE, "moved")
    editor.delete_zone("deleted")
    editor.unmark_object([1, 1, 1])
    assert started(tmp_path, **given).config == editor.config
    later = {"zones__changed__line": [5, 5, 6, 6], "zones__new__line": [0, 0, 1, 0]}
    config = started(tmp_path, **given | later).config
    assert list(config.zones) == ["changed", "moved", "new"]
    assert config.zones["changed"].line == (5, 5, 6, 6)
    assert (config.zones["moved"].kind, config.zones["moved"].margin) == ("polygon", 0.1)
    assert config.not_people.objects == (2, 2, 2)


def test_a_file_that_is_not_ours_is_never_replaced(tmp_path):
    editor = started(tmp_path)
    (file := tmp_path / "page.yaml").write_text("title: mine\n")
    for action in (lambda: editor.put_zone("door", "line", LINE), lambda: started(tmp_path)):
        with pytest.raises(InputError, match="in the way"):
            action()
    assert file.read_text() == "title: mine\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_our_file_may_be_edited_and_is_then_kept_as_a_copy(encoding, tmp_path):
    started(tmp_path).put_zone("door", "line", LINE)
    file = tmp_path / "page.yaml"
    text = "# Measured on Monday\n" + file.read_text().replace("1.0, 0.0]", "3.0, 0.0]")
    file.write_bytes(edited := text.replace("\n", "\r\n").encode(encoding))
    editor = started(tmp_path)
    editor.put_zone("till", "polygon", SQUARE)
    editor.delete_zone("till")
    assert Config.load([file]).zones["door"].line == (0, 0, 3, 0)
    assert [path.read_bytes() for path in tmp_path.glob("page-edited*")] == [edited]
