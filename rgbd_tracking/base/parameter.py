"""Declares a parameter once; validation, ROS declarations and the reference derive from that."""

import math
import re
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, TypeVar

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_TEXT_LENGTH
from rgbd_tracking.base.text import quoted, shortened

Value = TypeVar("Value")


@dataclass(frozen=True)
class Spec:
    """A parameter's definition. Its type is its default's; a tuple is a list of numbers."""

    default: Any
    description: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    lengths: tuple[int, ...] = ()
    min_points: int = 0
    """Above 0, the list is x y x y …, and may also be given as a list of pairs."""

    def checked(self, name: str, value: Any) -> Any:
        """Return `value` in this parameter's type, or raise an InputError that names it."""
        name = shortened(name)
        if value is None:
            raise InputError(f"parameter {name} has no value")
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"parameter {name} must be true or false, not {quoted(value)}")
            return value
        if isinstance(self.default, str):
            return self._text(name, value)
        if isinstance(self.default, tuple):
            return self._numbers(name, value)
        number = self._number(name, value)
        if isinstance(self.default, int):
            if not number.is_integer():
                raise InputError(f"parameter {name} must be a whole number, not {quoted(value)}")
            return int(number)
        return number

    def _text(self, name: str, value: Any) -> str:
        if self.choices and value not in self.choices:
            options = ", ".join(self.choices)
            raise InputError(f"parameter {name} must be one of {options}, not {quoted(value)}")
        if not isinstance(value, str):
            raise InputError(f"parameter {name} must be text, not {quoted(value)}")
        if len(value) > MAX_TEXT_LENGTH:
            raise InputError(f"parameter {name} is longer than {MAX_TEXT_LENGTH} characters")
        if "\0" in value:
            raise InputError(f"parameter {name} holds a NUL character")
        return value

    def _numbers(self, name: str, value: Any) -> tuple[float, ...]:
        if not _is_list(value):
            raise InputError(f"parameter {name} must be a list of numbers, not {quoted(value)}")
        if self.min_points and all(map(_is_list, value)):
            value = _flattened_pairs(name, value)
        if len(value) and self.lengths and len(value) not in self.lengths:
            counts = " or ".join(map(str, self.lengths))
            raise InputError(f"parameter {name} must hold {counts} numbers, not {len(value)}")
        return tuple(self._number(name, item) for item in value)

    def _number(self, name: str, value: Any) -> float:
        try:
            # Text is accepted because YAML 1.1 reads 1e-3 as text.
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            has_comma = isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+", value)
            kind = "a number with a decimal point" if has_comma else "a finite number"
            raise InputError(f"parameter {name} must be {kind}, not {quoted(value)}")
        if not self.low <= number <= self.high:
            bounds = f"{self.low:g} and {self.high:g} {self.unit}".strip()
            raise InputError(f"parameter {name} must be between {bounds}, not {quoted(value)}")
        return number


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | dict | set)


def _flattened_pairs(name: str, points: Any) -> list[Any]:
    for number, point in enumerate(points, 1):
        if len(point) != 2:
            raise InputError(
                f"parameter {name}: point {number} has {len(point)} numbers; give x and y, "
                "with no z, and with decimal points rather than commas"
            )
    return [coordinate for point in points for coordinate in point]


def parameter(default: Value, description: str, unit: str = "", **constraints: Any) -> Value:
    """Declare a field of a `ParameterGroup`. `constraints` are the remaining fields of `Spec`."""
    spec = Spec(default, description, unit, **constraints)
    return field(default=default, metadata={"spec": spec})


@dataclass(frozen=True)
class ParameterGroup:
    """The parameters that share a dotted prefix, checked on construction."""

    prefix: ClassVar[str]

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            value = spec.checked(f"{self.prefix}.{name}", getattr(self, name))
            object.__setattr__(self, name, value)
        self.check()

    def check(self) -> None:
        """Raise an InputError if the values, each valid alone, contradict one another."""

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """The definitions, by name without the prefix."""
        return {item.name: item.metadata["spec"] for item in fields(cls)}
