"""Counts people found, false tracks and changes of id against sparse labels."""

import csv
from collections import Counter, defaultdict

import numpy as np
from scipy.optimize import linear_sum_assignment

RADIUS = 0.5
_SAME_STAMP = 0.01
_KEPT_ID_BONUS = 0.25
"""Metres by which a person's last track is preferred, so that a near tie is not a switch."""


def frames_of(table):
    """A table's rows by stamp. One that does not exist has none."""
    frames = defaultdict(list)
    if table.exists():
        with table.open(newline="") as file:
            for row in csv.DictReader(file):
                frames[float(row["stamp"])].extend([row] if row["x"] else [])
    return dict(frames)


def count(truth, tracks, reach=np.inf):
    """Both are `frames_of` a table.

    Hidden people have no labels, so only an observed track is false, and only within `reach` of the
    origin. An id is shared once for each further person that it is given to.
    """
    counts, last_ids, pairs = Counter(frames=len(truth)), {}, set()
    for stamp, people in sorted(truth.items()):
        rows = next((tracks[other] for other in tracks if abs(other - stamp) < _SAME_STAMP), [])
        matches = _matches(people, rows, last_ids)
        for index, person in enumerate(people):
            if person["ignore"] == "1":
                continue
            name, posture = person["track_id"], person.get("posture")
            counts.update(["people", f"labelled {posture}"])
            if index in matches:
                given = rows[matches[index]]["track_id"]
                counts.update(["found", posture], switches=last_ids.get(name, given) != given)
                last_ids[name] = given
                pairs.add((name, given))
        spare = [row for index, row in enumerate(rows) if index not in matches.values()]
        seen = [row for row in spare if row["state"] == "observed"]
        counts["false"] += int((abs(_places(seen)) < reach).sum())
    counts["shared ids"] = len(pairs) - len({given for _, given in pairs})
    return counts


def _matches(people, rows, last_ids):
    """{index of a person: index of a track's row}."""
    gaps = abs(_places(people)[:, None] - _places(rows))
    kept = [[last_ids.get(each["track_id"]) == row["track_id"] for row in rows] for each in people]
    costs = np.where(gaps <= RADIUS, gaps - _KEPT_ID_BONUS * np.reshape(kept, gaps.shape), 1e3)
    pairs = zip(*linear_sum_assignment(costs), strict=True)
    return {person: row for person, row in pairs if gaps[person, row] <= RADIUS}


def _places(rows):
    return np.array([complex(float(row["x"]), float(row["y"])) for row in rows], complex)
