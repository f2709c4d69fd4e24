"""The objects that the user has marked as not people."""

from dataclasses import dataclass

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_COORDINATE, MAX_ZONES
from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class NotPeopleParameters(ParameterGroup):
    prefix = "not_people"

    objects: tuple[float, ...] = parameter(
        (),
        "Things that are taken for people, and are to be suppressed: x y height x y height … in "
        "the world frame. People who walk to such a place are still tracked there.",
        "m",
        low=-MAX_COORDINATE,
        high=MAX_COORDINATE,
    )

    def rows(self) -> list[tuple[float, ...]]:
        """Each object's x, y and height."""
        return [self.objects[start : start + 3] for start in range(0, len(self.objects), 3)]

    def check(self) -> None:
        name, count = f"parameter {self.prefix}.objects", len(self.objects)
        if count % 3:
            raise InputError(f"{name} must hold x, y and height for each, not {count} numbers")
        if count > 3 * MAX_ZONES:
            raise InputError(f"{name} has {count // 3} objects; the limit is {MAX_ZONES}")
        if any(height <= 0 for height in self.objects[2::3]):
            raise InputError(f"{name} has a height that is not positive")
