"""Scores what `track` writes of people, groups and crossings against the truth."""

import csv
import itertools
from collections import defaultdict

import numpy as np
from scipy.optimize import linear_sum_assignment

from rgbd_tracking import Config
from rgbd_tracking.cli.run import track_recording

_CHI_SQUARED_95 = 5.991


def rows_of(path):
    """By stamp."""
    frames = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            frames[round(float(row["stamp"]), 3)] += [row] if row["track_id"] else []
    return frames


def groups_in(path):
    groups = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            groups[row["group_id"]].append(row["track_id"])
    return list(groups.values())


def pairs_of(groups):
    return {frozenset(pair) for group in groups for pair in itertools.combinations(group, 2)}


class Social:
    """One run, with six lines across the scene, three each way, which reach past its ends."""

    def __init__(self, recording, truth, out):
        self._truth, self._out = list(truth), out
        places = np.concatenate([frame.positions[:, :2] for frame in self._truth])
        self._lines = [
            (axis, float(np.quantile(places[:, axis], share)))
            for axis in (0, 1)
            for share in (0.25, 0.5, 0.75)
        ]
        settings = {
            f"zones.line{number}.line": [-1e3, at, 1e3, at] if axis else [at, 1e3, at, -1e3]
            for number, (axis, at) in enumerate(self._lines)
        }
        self._summary = track_recording(recording, Config.load([], settings), out, report=False)

    def coverage(self):
        """The percentage of true places in the 95% ellipse: of all rows, and of occluded ones."""
        inside, hidden, online = [], [], rows_of(self._out / "online.csv")
        for frame, matches in self._matched("people.csv", 1.0):
            states = {row["track_id"]: row["state"] for row in online[round(frame.stamp, 3)]}
            for index, row in matches.items():
                x, y, xx, xy, yy = (float(row[k]) for k in ("x", "y", "cov_xx", "cov_xy", "cov_yy"))
                error = frame.positions[index, :2] - (x, y)
                inside.append(error @ np.linalg.solve([[xx, xy], [xy, yy]], error))
                hidden.append(states[row["track_id"]] != "observed")
        inside = np.array(inside) < _CHI_SQUARED_95
        return 100 * inside.mean(), 100 * inside[hidden].mean()

    def group_f1(self, groups):
        """Over every frame's pairs of people."""
        true, found, counts = pairs_of(groups), rows_of(self._out / "groups.csv"), np.zeros(3)
        for frame, matches in self._matched("tracks.csv", 0.5):
            names = {row["track_id"]: frame.ids[index] for index, row in matches.items()}
            members = defaultdict(list)
            for row in found[round(frame.stamp, 3)]:
                members[row["group_id"]].append(names.get(row["track_id"], f"?{row['track_id']}"))
            ours, present = pairs_of(members.values()), set(frame.ids)
            theirs = {pair for pair in true if pair <= present}
            counts += len(ours & theirs), len(ours), len(theirs)
        return 200 * counts[0] / (counts[1] + counts[2])

    def crossings(self, margin=0.3):
        """(6, 2): ours and the true ones, which count from `margin` past the line as ours do."""
        counts = []
        for number, (axis, at) in enumerate(self._lines):
            sides, true = {}, 0
            for frame in self._truth:
                for name, gap in zip(frame.ids, frame.positions[:, axis] - at, strict=True):
                    side = sides.setdefault(name, np.sign(gap))
                    if gap * side < -margin:
                        sides[name], true = -side, true + 1
            zone = self._summary["zones"][f"line{number}"]
            counts.append((zone["forward"] + zone["backward"], true))
        return np.array(counts)

    def _matched(self, table, radius):
        frames = rows_of(self._out / table)
        for frame in self._truth:
            rows = frames[round(frame.stamp, 3)]
            places = np.reshape([(float(row["x"]), float(row["y"])) for row in rows], (-1, 2))
            gaps = np.linalg.norm(frame.positions[:, None, :2] - places, axis=2)
            pairs = zip(*linear_sum_assignment(np.minimum(gaps, radius)), strict=True)
            yield frame, {i: rows[j] for i, j in pairs if gaps[i, j] < radius}
