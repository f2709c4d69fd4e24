"""Puts the stages' problems into words for someone who is no engineer.

Problems are recognised by their wording, as only that comes through /diagnostics.
"""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple


class _Advice(NamedTuple):
    pattern: str
    headline: str
    action: str


_INSTALLER = "show the details to whoever set this up"
_KNOWN = (
    _Advice(
        "its depth is empty",
        "A camera cannot see",
        "Uncover its lens, wipe it, and keep sunlight off it.",
    ),
    _Advice(
        "its depth is frozen",
        "A camera's picture has frozen",
        "Unplug the camera and plug it in again.",
    ),
    _Advice(
        r"the camera \(.*\) has stopped|gives nothing:|no depth image or point cloud was found",
        "A camera is not connected",
        "Check its cable at both ends. Counting starts again by itself.",
    ),
    _Advice(
        "floor was not found|which way is up|the floor under camera",
        "A camera is not sure where the floor is",
        "Aim it so that it sees some clear floor, and walk past it.",
    ),
    _Advice(
        "it was knocked",
        "A camera has been moved",
        "Check that the lines and areas are still where you drew them.",
    ),
    _Advice(
        "rgbd-tracking calibrate",
        "The cameras disagree about where people are",
        f"People may be counted twice. If a camera was moved, put it back, or {_INSTALLER}.",
    ),
    _Advice(
        "runs on depth alone",
        "A camera gives no colour picture",
        "People are still counted. Check the camera's cable.",
    ),
    _Advice(
        "wait in memory",
        "Counts cannot be saved",
        "Free some space on the computer's disk. Until then, do not switch it off.",
    ),
    _Advice(
        "events wait on the disk",
        "Counts and alarms are not being sent",
        "Check the network and the service that receives them. They are kept, and sent later.",
    ),
    _Advice(
        "rejects events for good|unsent events were dropped",
        "Some counts or alarms were never sent",
        f"Look them up in History, and {_INSTALLER}.",
    ),
    _Advice(
        "faster than this node",
        "The computer cannot keep up",
        "People may be missed. Close other programs on it.",
    ),
    _Advice(
        "a frame was dropped|dropped a message",
        "Some of a camera's pictures are unusable",
        f"If this goes on, check the camera's cable, or {_INSTALLER}.",
    ),
    _Advice(
        "is to be followed, but is not tracked",
        "The person being followed is out of sight",
        "Wait for them, or follow someone else.",
    ),
    _Advice("not ready yet", "Still starting", "The very first start takes a minute or two."),
    _Advice(
        "no message on|no host sends",
        "Nothing is coming in",
        "Check that the cameras, and the programs that read them, are running.",
    ),
)
"""Causes come before their consequences, as the first that applies is the page's headline."""
_UNKNOWN = _Advice(
    "", "Something needs attention", f"Counts may be wrong. If this stays, {_INSTALLER}."
)


def advice_for(problems: Iterable[str]) -> list[dict[str, Any]]:
    """A headline and an action for each kind of problem, with the problems as its details.

    A node joins its problems into one text, which may thus be of several kinds.
    """
    details: dict[_Advice, list[str]] = {}
    for text in problems:
        kinds = [each for each in _KNOWN if re.search(each.pattern, text)]
        for kind in kinds or [_UNKNOWN]:
            details.setdefault(kind, []).append(text)
    return [
        {"headline": kind.headline, "action": kind.action, "details": details[kind]}
        for kind in (*_KNOWN, _UNKNOWN)
        if kind in details
    ]
