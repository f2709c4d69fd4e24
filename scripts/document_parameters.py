"""Prints docs/parameters.md from the parameters' definitions."""

import json
import math
from collections.abc import Iterator

from rgbd_tracking.base.parameter import Spec
from rgbd_tracking.config.config import NAMED, groups, ungrouped_specs

_INTRODUCTION = """\
# Parameters

<!-- Generated: python scripts/document_parameters.py > docs/parameters.md -->

The command line and the nodes read the same ROS 2 parameter file. Give it with `--config FILE`
(repeatable; later files win) or a launch file's `config:=FILE`. `--set tracker.window=1.5` wins
over files. An unknown name or an impossible value is refused at start.

```yaml
/**:
  ros__parameters:
    tracker:
      window: 1.5
    tracker.memory: 60
```
"""


def page() -> str:
    """The whole page."""
    sections = {group.prefix: group for group in NAMED.values()} | groups()
    lines = list(_section("Every stage", ungrouped_specs()))
    for prefix, group in sections.items():
        lines += _section(prefix, {f"{prefix}.{key}": spec for key, spec in group.specs().items()})
    return _INTRODUCTION + "".join(f"{line}\n" for line in lines)


def _section(title: str, specs: dict[str, Spec]) -> Iterator[str]:
    yield f"\n## {title}\n\n| name | default | allowed | meaning |\n|---|---|---|---|"
    for name, spec in specs.items():
        default = f"`{json.dumps(spec.default)}` {spec.unit}".strip()
        meaning = spec.description.replace("|", "\\|").replace("<", "&lt;")
        yield f"| `{name}` | {default} | {_allowed(spec)} | {meaning} |"


def _allowed(spec: Spec) -> str:
    parts = [", ".join(spec.choices)]
    if spec.lengths:
        parts.append(f"{' or '.join(map(str, spec.lengths))} numbers")
    if math.isfinite(spec.low) or math.isfinite(spec.high):
        parts.append(f"{spec.low:g} to {spec.high:g}")
    return "; ".join(filter(None, parts))


if __name__ == "__main__":
    print(page(), end="")
