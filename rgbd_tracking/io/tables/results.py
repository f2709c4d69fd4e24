"""The tables that a run writes, and the rows of people.csv, groups.csv and events.csv."""

from collections.abc import Iterable

from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.zones import ZoneEvent
from rgbd_tracking.io.tables.writing import TRACKS_HEADER, frame_lines, text_cell

ONLINE, FINAL = "online.csv", "tracks.csv"
PEOPLE, GROUPS, EVENTS = "people.csv", "groups.csv", "events.csv"
HEADERS = {
    ONLINE: TRACKS_HEADER,
    FINAL: TRACKS_HEADER,
    PEOPLE: "stamp,track_id,x,y,posture,height,heading,age,probability,cov_xx,cov_xy,cov_yy",
    GROUPS: "stamp,group_id,track_id",
    EVENTS: "stamp,zone,track_id,event",
}
"""Of every table that a run writes."""


def people_lines(people: PersonStates) -> str:
    """One frame. If nobody is in it, that is the stamp alone."""
    tracks, stamp = people.tracks, f"{people.stamp:.6f}"
    if not len(tracks):
        return frame_lines(HEADERS[PEOPLE], people.stamp, [])
    columns = (
        *(tracks.ids, tracks.positions.round(4), tracks.heights, people.headings),
        *(people.ages, people.probabilities, people.covariances),
    )
    rows = zip(people.postures, *(column.tolist() for column in columns), strict=True)
    return "".join(
        f"{stamp},{person},{x:.4f},{y:.4f},{posture},{height:.4f},{heading:.4f},{age:.4f},"
        f"{probability:.4f},{xx:.4g},{xy + 0.0:.4g},{yy:.4g}\n"
        for posture, person, (x, y, _), height, heading, age, probability, (
            (xx, xy),
            (_, yy),
        ) in rows
    ).replace("-0.0000,", "0.0000,")


def group_lines(groups: Groups) -> str:
    """One frame: a row for each member."""
    stamp = f"{groups.stamp:.6f}"
    return "".join(
        f"{stamp},{group.id},{person}\n" for group in groups.groups for person in group.track_ids
    )


def event_lines(events: Iterable[ZoneEvent]) -> str:
    return "".join(
        f"{each.stamp:.6f},{text_cell(each.zone)},{each.track_id},{each.event}\n" for each in events
    )
