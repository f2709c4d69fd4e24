"""The public surface of the `rgbd_tracking` that is importable, as data.

`offers` are facts that programs may rely on, so a later release must keep each. `demands` are what
a caller must give, so a later release may add none. Any release must be readable, whatever its
layout, so this reaches everything through the public names.
"""

import argparse
import ast
import dataclasses
import inspect
import math
import re
from contextlib import suppress
from importlib.metadata import entry_points
from unittest.mock import patch

import rgbd_tracking
from rgbd_tracking import Capture, Config, Pipeline

_BY_POSITION = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


def surface_of(root):
    """`root` is the checkout that the package is imported from."""
    offers, demands = set(), {}
    for owner, facts, needs in (*_python(), *_commands(), *_launch_files(root)):
        offers |= {owner, *(f"{owner} {fact}" for fact in facts)}
        demands[owner] = sorted(needs)
    offers |= {f"executable {name}" for name in executables(root)}
    offers |= {f"file {path.relative_to(root)}" for path in _installed_files(root)}
    return {
        "offers": sorted(offers),
        "demands": demands,
        "parameters": dict(_parameters()),
        "messages": {path.stem: _definition(path) for path in sorted(root.glob("msg/*.msg"))},
    }


def broken_promises(released, present):
    """What a program written against `released` would miss in `present`."""
    lost = [f"gone: {fact}" for fact in sorted(set(released["offers"]) - set(present["offers"]))]
    for owner, needs in released["demands"].items():
        added = set(present["demands"].get(owner, ())) - set(needs)
        lost += [f"{owner} now needs {name}" for name in sorted(added)]
    for name, fields in released["messages"].items():
        if present["messages"].get(name) != fields:
            lost.append(f"the message {name} has changed")
    for name, old in released["parameters"].items():
        if name not in present["parameters"] or not _admits(present["parameters"][name], old):
            lost.append(f"the parameter {name} no longer takes all that it did")
    return lost


def executables(root):
    listed = re.search(r"foreach\(executable([^)]*)\)", (root / "CMakeLists.txt").read_text())
    return sorted(listed[1].split())


def _python():
    for name in rgbd_tracking.__all__:
        yield from _described(f"python {name}", getattr(rgbd_tracking, name))
    # These have no public name, but public calls return them.
    step = type(Pipeline().process(Capture(0.0)))
    yield "python Pipeline.process()", _fields(step), []
    recording = inspect.signature(rgbd_tracking.open_recording).return_annotation
    with patch.object(recording, "__abstractmethods__", frozenset()):
        yield "python open_recording()", _attributes(recording()), []


def _described(owner, thing):
    facts, needs = [], []
    with suppress(ValueError):  # A built-in constructor has no signature.
        facts, needs = _signature(thing)
    if inspect.isclass(thing):
        facts += [
            f"is a {base.__name__}" for base in thing.__mro__ if base.__module__ == "builtins"
        ]
        needs += [f"a subclass's {name}" for name in getattr(thing, "__abstractmethods__", ())]
        for name in vars(thing):
            if not name.startswith("_") or name == "__len__":
                facts.append(f"has {name}")
                if inspect.isroutine(getattr(thing, name)):
                    yield from _described(f"{owner}.{name}", getattr(thing, name))
        if dataclasses.is_dataclass(thing):
            facts += _fields(thing)
        if thing is Pipeline:
            facts += _attributes(Pipeline())
    yield owner, facts, needs


def _fields(kind):
    names = (field.name for field in dataclasses.fields(kind))
    return [f"has {name}" for name in names if not name.startswith("_")]


def _attributes(instance):
    return [f"has {name}" for name in dir(instance) if not name.startswith("_")]


def _signature(function):
    facts, needs = [], []
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        facts.append(f"takes {name}")
        if parameter.kind in _BY_POSITION:
            facts.append(f"takes {name} at {place}")
        if parameter.default is not parameter.empty:
            facts.append(f"defaults {name} to {parameter.default!r}")
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            needs.append(name)
    return facts, needs


def _commands():
    for command in _parsers("--help"):
        facts, needs = [], []
        actions = _parsers(command)[command]._actions
        for place, action in enumerate(a for a in actions if not a.option_strings):
            facts.append(f"takes {action.metavar or action.dest} at {place}")
        for action in actions:
            for flag in action.option_strings:
                facts.append(f"takes {flag}{'' if action.nargs == 0 else ' VALUE'}")
                facts += [f"takes {flag} {choice}" for choice in action.choices or ()]
            if action.required:
                needs.append(next(iter(action.option_strings), action.metavar or action.dest))
        yield f"command {command}", facts, needs


def _parsers(word):
    """Each command's parser, as the command line builds them when this is its first word."""
    (script,) = set(entry_points(group="console_scripts", name="rgbd-tracking"))
    with patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        script.load()([word])
    return next(a.choices for a in parse.call_args.args[0]._actions if isinstance(a.choices, dict))


def _launch_files(root):
    """Read without running them, which would take ROS's launch packages.

    Each lists the names of the common arguments, and has a dict of its own with their defaults.
    """
    for path in sorted(root.glob("launch/*.launch.py")):
        functions = [n for n in ast.parse(path.read_text()).body if isinstance(n, ast.FunctionDef)]
        (entry,) = [each for each in functions if each.name == "generate_launch_description"]
        names, needs = [], []
        for node in ast.walk(entry):
            if isinstance(node, ast.List):
                names += [item.value for item in node.elts if isinstance(item, ast.Constant)]
            elif isinstance(node, ast.Dict):
                for key, value in zip(node.keys, node.values, strict=True):
                    names.append(key.value)
                    needs += [key.value] * (ast.unparse(value.elts[0]) == "None")
        yield f"launch {path.name}", [f"takes {name}" for name in names], needs


def _installed_files(root):
    return [*root.glob("config/**/*.yaml"), *root.glob("config/*.xml"), *root.glob("rviz/*.rviz")]


def _parameters():
    named = {"cameras.NAME.time_offset": 0.0, "zones.NAME.line": [0.0, 0.0, 1.0, 1.0]}
    config = Config.load(overrides=named)
    groups = {field.name: getattr(config, field.name) for field in dataclasses.fields(config)}
    for field in dataclasses.fields(config):
        if "spec" in field.metadata:
            yield field.name, {"type": type(field.default).__name__}
    groups |= {"cameras.NAME": config.cameras["NAME"], "zones.NAME": config.zones["NAME"]}
    for prefix, group in groups.items():
        for name, spec in group.specs().items() if dataclasses.is_dataclass(group) else ():
            limits = {"low": spec.low, "high": spec.high}
            limits = {side: value for side, value in limits.items() if math.isfinite(value)}
            sets = {key: list(getattr(spec, key)) for key in ("choices", "lengths")}
            sets = {key: values for key, values in sets.items() if values}
            yield f"{prefix}.{name}", {"type": type(spec.default).__name__, **limits, **sets}


def _admits(new, old):
    return (
        new["type"] == old["type"]
        and new.get("low", -math.inf) <= old.get("low", -math.inf)
        and new.get("high", math.inf) >= old.get("high", math.inf)
        and all(
            key not in new or (key in old and set(old[key]) <= set(new[key]))
            for key in ("choices", "lengths")
        )
    )


def _definition(path):
    """Without the comments, which are no part of a type's hash."""
    lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
    return [line for line in lines if line]
