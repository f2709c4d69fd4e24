"""The scenarios, by name."""

import importlib
import inspect
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import Spec
from rgbd_tracking.io.recording import Recording

# Each is a function in this package of a seed and of options by keyword. It returns a Recording
# whose truth is known.
_SCENARIOS = {
    "room": "rooms:room",
    "lab": "rooms:lab",
    "hall": "rooms:hall",
    "milling": "rooms:milling",
    "robot": "rooms:robot",
    "circling": "circling:circling",
    "returns": "visits:returns",
    "uniform": "visits:uniform",
    "dusk": "visits:dusk",
    "home": "home:Home",
    "crowd": "crowd:crowd",
    "gathering": "crowd:gathering",
    "cube": "markers:cube",
    "noisy_cube": "markers:noisy_cube",
    "two_cubes": "markers:two_cubes",
    "random_walk": "markers:random_walk",
    "attracted_walk": "markers:attracted_walk",
    "spots": "point_targets:spots",
}

OPTIONS = {
    "seed": Spec(0, "another seed gives other people, paths and furniture", low=0, high=2**32),
    "duration": Spec(1.0, "how long it lasts", "s", low=0.01, high=3600),
    "rate": Spec(1.0, "frames a second", "Hz", low=0.1, high=1000),
    "people": Spec(1, "how many people or targets there are", low=0, high=2000),
    "size": Spec((), "the images' width and height", "pixels", low=16, high=2048, lengths=(2,)),
}


def scenario_names() -> list[str]:
    """All that `create_scenario` knows."""
    return list(_SCENARIOS)


def create_scenario(name: str, seed: int = 0, **options: Any) -> Recording:
    """A seeded recording with its truth. Options that are None keep the scenario's defaults."""
    if name not in _SCENARIOS:
        raise InputError(f"there is no scenario {name!r}; choose from {', '.join(_SCENARIOS)}")
    module, _, attribute = _SCENARIOS[name].partition(":")
    create = getattr(importlib.import_module(f"{__package__}.{module}"), attribute)
    given = {key: value for key, value in {"seed": seed, **options}.items() if value is not None}
    for key, value in given.items():
        if key not in inspect.signature(create).parameters:
            raise InputError(f"the scenario {name} has no option {key}")
        if key in OPTIONS:
            OPTIONS[key].checked(key, value)
    return create(**given)
