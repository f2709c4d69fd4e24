"""Real rooms and rendered faults, tracked with no configuration."""

import argparse
import csv
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from common import DATA
from scipy.optimize import linear_sum_assignment

from rgbd_tracking import Config, InputError, evaluate, open_recording
from rgbd_tracking.cli.run import track_recording

RADIUS = 0.5


def rows_by_stamp(path):
    frames = {}
    with path.open() as file:
        for row in csv.DictReader(file):
            frames.setdefault(round(float(row["stamp"]), 2), []).extend([row] * bool(row["x"]))
    return frames


def counted(scene, tracks):
    """Labels are sparse and hidden people have none, so only a track that is seen can be false."""
    within = scene / "labelled_within.txt"
    reach, counts = float(within.read_text()) if within.exists() else np.inf, Counter()
    found = rows_by_stamp(tracks)
    for stamp, people in rows_by_stamp(scene / "truth.csv").items():
        rows = found[min(found, key=lambda other: abs(other - stamp))]
        here, there = (
            np.array([complex(float(r["x"]), float(r["y"])) for r in each])
            for each in (people, rows)
        )
        gaps = np.abs(here[:, None] - there)
        pairs = zip(*linear_sum_assignment(np.where(gaps <= RADIUS, gaps, 1e3)), strict=True)
        matches = {person: row for person, row in pairs if gaps[person, row] <= RADIUS}
        for index, person in enumerate(people):
            if person["ignore"] != "1":
                counts.update(
                    {person["posture"]: 1, f"{person['posture']} found": index in matches}
                )
        spare = set(range(len(rows))) - set(matches.values())
        false = sum(rows[row]["state"] == "observed" and abs(there[row]) < reach for row in spare)
        counts.update(frames=1, false=false)
    return counts


def tracked(folder, out, with_poses=False):
    """Whether it could be. Several cameras always get their poses."""
    given = folder / "poses.yaml"
    wanted = given.exists() and (with_poses or len(Config.load([given]).cameras) > 1)
    config = Config.load([given] * wanted)
    try:
        track_recording(open_recording(folder / "bag", config), config, out, report=False)
    except InputError as error:
        print(f"{folder.name}: refused: {error}")
        return False
    return True


def line(name, counts):
    postures = [each for each in ("standing", "sitting", "crouching", "lying") if counts[each]]
    found = ", ".join(f"{each} {counts[f'{each} found']}/{counts[each]}" for each in postures)
    return f"{name:24} {found or 'nobody'}; {counts['false']} false in {counts['frames']} frames"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--poses", action="store_true", help="give each scene its poses.yaml")
    with_poses, total = parser.parse_args().poses, Counter()
    with tempfile.TemporaryDirectory() as out:
        tracks = Path(out) / "tracks.csv"
        for scene in sorted(DATA.glob("scenes/*")):
            if tracked(scene, out, with_poses):
                total += (counts := counted(scene, tracks))
                print(line(scene.name, counts), flush=True)
        print(line("all", total))
        for fault in () if with_poses else sorted(DATA.glob("faults/*")):
            if tracked(fault, out):
                scores = evaluate(fault / "truth.csv", tracks)
                print(f"{fault.name:24} MOTA {scores['MOTA']:.1f}, IDF1 {scores['IDF1']:.1f}")


if __name__ == "__main__":
    main()
