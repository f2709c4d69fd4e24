"""Why a camera that still sends frames sees nothing."""

from dataclasses import dataclass

EMPTY, FROZEN = "empty", "frozen"


@dataclass(frozen=True)
class DepthFault:
    """Takes the place of a camera's frame in a capture."""

    camera: str
    cause: str
    """`EMPTY` or `FROZEN`."""
    since: float
    """The stamp of the first frame in a row that had it."""
    problem: str = ""
    """A sentence for the user. Empty until the fault has lasted, as one bad frame is no news."""
