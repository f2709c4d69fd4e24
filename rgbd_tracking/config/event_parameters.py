"""The parameters of the store of events."""

from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import ParameterGroup, parameter
from rgbd_tracking.base.text import quoted


@dataclass(frozen=True)
class EventParameters(ParameterGroup):
    prefix = "events"

    max_size: float = parameter(
        500.0,
        "The size of events.sqlite at which its oldest rows are deleted.",
        "MB",
        low=1.0,
        high=1e6,
    )
    time_zone: str = parameter(
        "", "Whose hours and days are counted, such as Europe/Lisbon. Empty: the computer's."
    )

    def zone_info(self) -> tzinfo | None:
        """None stands for the computer's time zone, as it does in `datetime.astimezone`."""
        return ZoneInfo(self.time_zone) if self.time_zone else None

    def check(self) -> None:
        try:
            self.zone_info()
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise InputError(
                f"parameter events.time_zone must be a name such as Europe/Lisbon, not "
                f"{quoted(self.time_zone)}; `timedatectl list-timezones` lists them"
            ) from error
