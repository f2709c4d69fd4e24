"""Reads YAML and JSON: the one place that parses them, and bounds what they may expand to."""

import gc
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_YAML_DEPTH, MAX_YAML_ITEMS
from rgbd_tracking.base.text import read_text, shortened

_CHARACTERS_IN_AN_ITEM = 64
"""A long text counts as several items, as an alias repeats all of it."""
_MAX_NUMBER_LENGTH = 400
_TOO_DEEP = f"nested too deeply; the limit is {MAX_YAML_DEPTH} levels"
# Web pages and word processors put these in place of spaces. \xa0 is a legacy code page's.
_ODD_SPACE = r"[\xa0\u2000-\u200a\u202f\u205f\u3000]|\\xa0"
_INVISIBLE = r"[\u200b\u2060\ufeff]"
_GAP = re.compile(rf"(?:[ \t]|{_ODD_SPACE}|{_INVISIBLE})+")
_ODD = re.compile(rf"{_ODD_SPACE}|{_INVISIBLE}")
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)

_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Base):
    """Also reads the tuples that launch_ros writes."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        is_scalar = isinstance(node, yaml.ScalarNode)
        if is_scalar and len(node.value) > _MAX_NUMBER_LENGTH:
            return node.value  # As a number, such as 1:1:1:..., it would take minutes to work out.
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, TypeError, OverflowError) as error:
            what = repr(shortened(node.value)) if is_scalar else "this"
            problem = f"{what} is not a valid {node.tag.rpartition(':')[2]}"
            raise yaml.MarkedYAMLError(None, None, problem, node.start_mark) from error


_Loader.add_constructor("tag:yaml.org,2002:python/tuple", _Loader.construct_sequence)


class SpacedList(list[Any]):
    """A list that remembers how it was typed, so that a decimal comma can be noticed."""

    words: list[list[str]]
    """The items' texts, grouped where only a comma parts them: [2, 1,5] gives [2], [1, 5]."""


class _ParameterLoader(_Loader):
    """Keys stay the text that was typed, where YAML would read 010 as 8 and no as False."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        self.flatten_mapping(node)
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(None, None, "a name must be text", key.start_mark)
        return {key.value: self.construct_object(value, deep) for key, value in node.value}

    def construct_spaced_list(self, node: yaml.SequenceNode) -> SpacedList:
        items = SpacedList(self.construct_sequence(node))
        items.words, end = [], None
        for item in node.value:
            if item.start_mark.index - 1 != end:
                items.words.append([])
            items.words[-1].append(item.value if isinstance(item, yaml.ScalarNode) else "")
            end = item.end_mark.index
        return items


_ParameterLoader.add_constructor("tag:yaml.org,2002:seq", _ParameterLoader.construct_spaced_list)


def read_yaml(path: Path, max_bytes: int, *, parameters: bool = False) -> Any:
    """The document in a YAML file. See `parse_yaml`."""
    return parse_yaml(read_text(path, max_bytes), str(path), parameters=parameters)


def parse_yaml(text: str, source: str, *, parameters: bool = False) -> Any:
    """The document in `text`, or an InputError that begins with `source`.

    In `parameters`, keys are text and may not be repeated, and each list is a `SpacedList`.
    """
    text = _without_paste_artefacts(text)
    try:
        if odd := yaml.reader.Reader.NON_PRINTABLE.search(text):
            line = text.count("\n", 0, odd.start()) + 1
            raise InputError(f"{source}, line {line}: not valid YAML: it holds {odd[0]!a}")
        _check_size(text, source, unique_keys=parameters)
        with _without_gc():
            return yaml.load(text, _ParameterLoader if parameters else _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = shortened(str(error.problem), 200) + _hint(text, line)
        if "nesting depth" in problem:  # Some versions of libyaml notice it first.
            problem = _TOO_DEEP
        raise InputError(f"{source}, line {line + 1}: not valid YAML: {problem}") from error
    except (yaml.YAMLError, UnicodeError, RecursionError) as error:
        raise InputError(f"{source}: not valid YAML: {shortened(str(error), 200)}") from error


def read_json(path: Path, max_bytes: int) -> Any:
    """The document in a JSON file."""
    # A byte of a legacy code page has been read as \xNN, which is no escape of JSON's.
    text = _without_paste_artefacts(read_text(path, max_bytes))
    if not text.strip():
        raise InputError(f"{path}: is empty")
    text = re.sub(r"(\\\\)|\\x", lambda match: match[1] or r"\u00", text)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: a number is too long, or it is nested too deeply") from error


@contextmanager
def _without_gc() -> Iterator[None]:
    """Loading makes little garbage, but the search for it would take half of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _without_paste_artefacts(pasted: str) -> str:
    """Without what copying from a page adds: a code block's fences, and odd spaces.

    Spaces are only mended beside punctuation or a line's end, not within a name such as a file's.
    """
    text = _FENCE.sub("", pasted)

    def mended(gap: re.Match[str]) -> str:
        before, after = text[gap.start() - 1 : gap.start()], text[gap.end() : gap.end() + 1]
        if before in "\n:,-[{" or after in "\n:,#]}":
            return re.sub(_ODD_SPACE, " ", re.sub(_INVISIBLE, "", gap[0]))
        return gap[0]

    return _GAP.sub(mended, text) if _ODD.search(text) else text


def _hint(text: str, line: int) -> str:
    """Advice on a common typing error. YAML often reports it on the following line."""
    lines = text.split("\n", line + 1)[max(line - 1, 0) : line + 1]
    if any(re.match(r" *\t", each) for each in lines):
        return "; indent with spaces, not tabs"
    if any(re.match(r" *[\w.]+(?::\S| *=)", each) for each in lines):
        return "; a name needs a colon and a space after it"
    return ""


@dataclass
class _Collection:
    """A list or a map whose end has not come yet."""

    anchor: str | None
    items_before: int
    is_map: bool
    children: int = 0
    keys: set[str] = field(default_factory=set)


def _check_size(text: str, source: str, unique_keys: bool) -> None:
    """Count the items that the aliases stand for, without building any of them."""
    items = 0
    sizes: dict[str | None, int] = {}
    parents: list[_Collection] = []
    for event in yaml.parse(text, _Loader):
        problem = ""
        if isinstance(event, yaml.CollectionEndEvent):
            ended = parents.pop()
            sizes[ended.anchor] = items - ended.items_before
        if not isinstance(event, yaml.NodeEvent):
            continue
        if parents:
            parent = parents[-1]
            parent.children += 1
            if unique_keys and parent.is_map and parent.children % 2 and hasattr(event, "value"):
                if event.value in parent.keys:
                    problem = f"{shortened(event.value)} is given twice"
                parent.keys.add(event.value)
        if isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = 1 + len(event.value) // _CHARACTERS_IN_AN_ITEM
            items += sizes[event.anchor]
        elif isinstance(event, yaml.AliasEvent):
            items += sizes.get(event.anchor, 1)
            if any(parent.anchor == event.anchor for parent in parents):
                problem = "nested too deeply: an alias stands within what it names"
        else:
            parents.append(_Collection(event.anchor, items, type(event) is yaml.MappingStartEvent))
            items += 1
        if len(parents) > MAX_YAML_DEPTH:
            problem = _TOO_DEEP
        if items > MAX_YAML_ITEMS:
            problem = f"more than the limit of {MAX_YAML_ITEMS} items, counting what aliases repeat"
        if problem:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{source}, line {line}: {problem}")
