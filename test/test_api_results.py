"""The Python API gives what the tables hold."""

import csv
from dataclasses import replace

import numpy as np

from rgbd_tracking import Config, Pipeline
from rgbd_tracking.cli.run import track_recording
from rgbd_tracking.geometry.poses import heading_turn
from rgbd_tracking.simulation.scenarios import create_scenario

ZONES = {"zones.east.polygon": [2, -99, 99, -99, 99, 99, 2, 99], "zones.y.line": [-99, 2, 99, 2]}


class MovedCrowd:
    """In a world that is not the stages' frame. One more person lies down for a while."""

    def __init__(self):
        self._crowd = create_scenario("gathering", 3, people=10, duration=20.0)
        self._anchor = heading_turn(0.5)
        self._anchor[:2, 3] = 1.0, -2.0

    def __getattr__(self, name):
        return getattr(self._crowd, name)

    def __iter__(self):
        for capture in self._crowd:
            found = capture.detections
            is_down = 2 < capture.stamp < 12
            postures = np.tile([1.0, 0, 0, 0], (len(found) + 1, 1))
            postures[-1] = not is_down, 0, 0, is_down
            found = replace(
                found,
                positions=np.vstack([found.positions, (30, 30, 0)]),
                scores=np.append(found.scores, 0.95),
                radii=np.append(found.radii, 0.3),
                heights=np.append(found.heights, 0.3 if is_down else 1.7),
                descriptors=None,
                postures=postures,
            )
            yield replace(capture, detections=found, anchor=self._anchor)


def people_rows(people):
    tracks = people.tracks
    for row, person in enumerate(tracks.ids):
        (xx, xy), (_, yy) = people.covariances[row]
        yield (
            *(people.stamp, person, *tracks.positions[row, :2], people.postures[row]),
            *(tracks.heights[row], people.headings[row], people.ages[row]),
            *(people.probabilities[row], xx, xy, yy),
        )


def prediction_rows(made):
    for person, path, covariances in zip(made.ids, made.positions, made.covariances, strict=True):
        for ahead, place, ((xx, xy), (_, yy)) in zip(made.ahead, path, covariances, strict=True):
            yield made.stamp, person, ahead, *place, xx, xy, yy


def track_rows(tracks):
    for row, person in enumerate(tracks.ids):
        state = "observed" if tracks.observed[row] else "occluded"
        yield tracks.stamp, person, *tracks.positions[row], *tracks.velocities[row], state


def rows_by_table(results):
    current = [each.current for each in results if each.current]
    final = [frame for each in results for frame in each.final]
    groups = [(frame.tracks.stamp, group) for frame in final for group in frame.groups().groups]
    events = [event for each in results for event in each.events]
    alerts = [alert for each in results for alert in each.alerts]
    return {
        "online": [row for frame in current for row in track_rows(frame.tracks)],
        "tracks": [row for frame in final for row in track_rows(frame.tracks)],
        "people": [row for frame in current for row in people_rows(frame.people())],
        "predictions": [row for frame in current for row in prediction_rows(frame.predictions())],
        "groups": [(stamp, group.id, each) for stamp, group in groups for each in group.track_ids],
        "events": [(each.stamp, each.zone, each.track_id, each.event) for each in events],
        "alerts": [(each.stamp, each.track_id, each.alert, *each.position[:2]) for each in alerts],
    }


def test_steps_that_are_read_after_the_end_equal_the_tables(tmp_path):
    config = Config.load([], ZONES)
    summary = track_recording(MovedCrowd(), config, tmp_path, report=False)
    pipeline = Pipeline(config)
    results = [step.results for step in pipeline.process_all(MovedCrowd())] + [pipeline.finish()]
    tables = rows_by_table(results)
    assert {path.stem for path in tmp_path.glob("*.csv")} == {*tables, "truth"}
    for name, expected in tables.items():
        with (tmp_path / f"{name}.csv").open() as file:
            written = [row.values() for row in csv.DictReader(file) if row["track_id"]]
        assert len(written) == len(expected) > 0, name
        columns = (zip(*rows, strict=True) for rows in (written, expected))
        for cells, values in zip(*columns, strict=True):
            if isinstance(values[0], str):
                assert cells == values
            else:
                assert "nan" not in cells
                numbers = [float(cell or "nan") for cell in cells]
                np.testing.assert_allclose(numbers, values, atol=5e-4 if name == "people" else 6e-5)
    east, line = pipeline.zones().zones
    assert east.entered == summary["zones"]["east"]["entered"] > 0
    assert line.forward == summary["zones"]["y"]["forward"]
