"""YAML and JSON, through each of their readers."""

import json
from contextlib import suppress

import cv2
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bag_forms
from support.runs import refusal

from rgbd_tracking import Config, InputError
from rgbd_tracking.base.documents import parse_yaml, read_json
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.sensors.messages.encoding import tf_message


def nested(level):
    """Ten levels of ten aliases, the last named a9."""
    levels = [f"&a{n} " + level([f"*a{n - 1}"] * 10) for n in range(1, 10)]
    return "[" + ", ".join(["&a0 {k: 1}", *levels]) + "]"


def as_list(items):
    return "[" + ", ".join(items) + "]"


LISTS = nested(as_list)
MAPS = nested(lambda items: "{" + ", ".join(f"k{i}: {x}" for i, x in enumerate(items)) + "}")
ENDLESS = {
    "a value": f"tracker: {{window: {LISTS}}}",
    "a key": f"a: {LISTS}\n? *a9\n: 1",
    "maps": f"qos_overrides: {MAPS}",
    "merges": "a: " + nested(lambda items: f"{{<<: {as_list(items)}}}"),
    "one long text": f"a: &a {'x' * 200_000}\nb: {as_list(['*a'] * 200)}",
    "brackets": "[" * 500_000,
}


@pytest.mark.parametrize("name", ENDLESS)
def test_every_reader_refuses_yaml_that_expands_without_end(name, tmp_path, capsys):
    text, path = ENDLESS[name], tmp_path / "calibration.yaml"
    path.write_text(text)
    cv2.imwrite(str(tmp_path / "depth000000.png"), np.ones((4, 4), np.uint16))
    for options in (["--config", path], ["--set", f"tracker.window={text}"], []):
        said = refusal(capsys, "inspect", tmp_path, *options)
        assert "the limit" in said and len(said) < 400


@pytest.mark.parametrize("text", [*ENDLESS.values(), "", "a: ["], ids=[*ENDLESS, "empty", "cut"])
def test_a_bag_is_read_without_its_unusable_metadata(text, tmp_path):
    path = bag_forms.write([tf_message(1.0, [("a", "b", np.eye(4))])], tmp_path / "bag")
    (path / "metadata.yaml").write_text(text)
    bag = Bag(path)
    assert len(list(bag.messages(bag.topics))) == 1
    assert "metadata.yaml" in bag.warnings[0] and "read without it" in bag.warnings[0]


def test_aliases_and_merges_of_a_sane_size_work(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "cameras:\n  a: &a {time_offset: 0.1, frame: x}\n  b: {<<: *a, frame: y}\n"
    )
    camera = Config.load([tmp_path / "a.yaml"]).cameras["b"]
    assert (camera.time_offset, camera.frame) == (0.1, "y")


@pytest.mark.parametrize("text", ["!!int ''", "!!bool x", "!!timestamp x", "2026-13-45", "\x01"])
def test_a_value_that_yaml_cannot_build_is_refused_with_its_line(text):
    with pytest.raises(InputError, match="here, line 2: not valid YAML"):
        parse_yaml(f"a: 1\nb: {text}", "here")


def test_an_endless_number_is_not_worked_out():
    assert isinstance(parse_yaml("1" + ":1" * 100_000, ""), str)


DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text("a :#-é'\n"),
    lambda inner: st.lists(inner) | st.dictionaries(st.text("ab: "), inner),
    max_leaves=8,
)


@given(DOCUMENTS)
def test_documents_come_back_as_they_were_written(tmp_path_factory, document):
    assert parse_yaml(yaml.safe_dump([document, document]), "", parameters=True) == [document] * 2
    path = tmp_path_factory.getbasetemp() / "fuzz.json"
    path.write_bytes(json.dumps(document, ensure_ascii=False).encode("cp1252"))
    assert read_json(path, 1 << 20) == document


PIECES = [*"[]{},?-|>'\"#\t\n\xa0", ": ", "\n  ", "&a ", "*a", "<<", "!!set ", "!!binary ", "1e999"]
NAMES = ["tracker", "window", "cameras", "pose", "ros__parameters", "external.topic", "1", "~"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES + NAMES), max_size=14))
@pytest.mark.filterwarnings("ignore:.*sets no parameter")
def test_any_config_loads_or_is_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzz.yaml"
    path.write_text("".join(pieces))
    with suppress(InputError):
        assert 0 <= Config.load([path]).tracker.window <= 10
