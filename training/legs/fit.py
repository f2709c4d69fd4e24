"""Trains the leg classifier on simulated scans: python training/legs/fit.py

It needs scikit-learn, takes about a minute, and replaces the weights in the package.
"""

import numpy as np
from sklearn.metrics import roc_auc_score
from sklearn.neural_network import MLPClassifier

from rgbd_tracking.data.scans import Scan
from rgbd_tracking.geometry.poses import heading_turn
from rgbd_tracking.perception.legs.classifier import WEIGHTS
from rgbd_tracking.perception.legs.flat_scan import flatten
from rgbd_tracking.perception.legs.segments import find_segments
from rgbd_tracking.simulation import furniture
from rgbd_tracking.simulation.bodies import BodyPoser, random_body
from rgbd_tracking.simulation.floor_plan import Area
from rgbd_tracking.simulation.laser import SimulatedLaser
from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID, solid, turn

Rng = np.random.Generator
ROOMS, SCANS_EACH, HELD_OUT = 160, 30, 0.15


def clutter(rng: Rng, floor: Area) -> np.ndarray:
    """A post, bin, bag or box, from thinner than a leg to wider than two."""
    place, wide = floor.sample(rng), np.exp(rng.uniform(np.log(0.02), np.log(0.7)))
    size = wide, wide * rng.uniform(0.4, 1.0), rng.uniform(0.4, 1.5)
    kind, axes = rng.choice([BOX, BOX, CONE, ELLIPSOID]), turn(2, rng.uniform(0, np.pi))
    return solid(kind, (place.real, place.imag, size[2] / 2), size, (0, 0, 0), axes=axes)


def room(rng: Rng) -> tuple[np.ndarray, Area]:
    half = complex(*rng.uniform(2.5, 7.0, 2))
    floor = Area(-half, half)
    interior = furniture.Interior(rng, floor, 3.0)
    interior.line_walls(10)
    for piece in (furniture.table, furniture.table, furniture.chair, furniture.plant):
        interior.stand(piece, floor)
    return np.concatenate([interior.shapes(), *(clutter(rng, floor) for _ in range(12))]), floor


def people(rng: Rng, floor: Area, count: int = 8) -> np.ndarray:
    """Standing or in mid-stride, in anything from tights to wide trousers."""
    places = np.array([floor.grown(-0.4).sample(rng) for _ in range(count)])
    speeds = rng.uniform(0, 1.5, count) * (rng.random(count) < 0.7)
    angles, walked = rng.uniform(0, 2 * np.pi, (2, count))
    states = np.column_stack([places.real, places.imag, angles, walked, speeds, np.zeros(count)])
    shapes, owners = BodyPoser(tuple(random_body(rng) for _ in range(count))).posed(states)
    shapes["half_sizes"][:, :2] *= rng.uniform(0.85, 1.9, (count, 2))[owners]
    return shapes


def random_laser(rng: Rng, floor: Area) -> SimulatedLaser:
    """Mostly at the height of shins, and sometimes at that of thighs or hips."""
    place, mount = floor.grown(-0.8).sample(rng), heading_turn(rng.uniform(0, 2 * np.pi))
    height = rng.uniform(0.12, 0.5) if rng.random() < 0.8 else rng.uniform(0.5, 1.1)
    mount[:3, 3] = place.real, place.imag, height
    return SimulatedLaser(
        "laser",
        mount,
        beams=int(rng.choice([360, 450, 720, 1024, 1440])),
        noise=rng.uniform(0.003, 0.02),
        dropouts=rng.uniform(0, 0.05),
        mixed=rng.uniform(0, 0.7),
    )


def folds(rng: Rng, ranges: np.ndarray) -> np.ndarray:
    """(N,) metres by which cloth stands out, in folds a few centimetres wide."""
    along = np.cumsum(np.nan_to_num(ranges, posinf=0)) * 2 * np.pi / len(ranges)
    knots = np.arange(0, along[-1] + 1, rng.uniform(0.03, 0.08))
    return np.interp(along, knots, rng.normal(0, rng.uniform(0, 0.02), len(knots)))


def examples(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The features of the segments in one room's scans, and whether each is a person's."""
    rng = np.random.default_rng(seed)
    (fixtures, floor), features, labels = room(rng), [], []
    for number in range(SCANS_EACH):
        if number % 5 == 0:
            shapes = np.concatenate([fixtures, people(rng, floor)])
        laser = random_laser(rng, floor)
        ranges, hit = laser.measure(shapes, laser.mount, rng)
        ranges += (hit >= len(fixtures)) * folds(rng, ranges)
        scan = Scan("laser", 0.0, laser.mount, -np.pi, 2 * np.pi / laser.beams, ranges)
        segments, found = find_segments(flatten(scan))
        middles = (segments["first"] + segments["last"]) // 2 % laser.beams
        features.append(found)
        labels.append(hit[middles] >= len(fixtures))
    return np.concatenate(features), np.concatenate(labels)


def main() -> None:
    features, labels = map(np.concatenate, zip(*map(examples, range(ROOMS)), strict=True))
    mean, spread, split = features.mean(axis=0), features.std(axis=0), int(HELD_OUT * len(labels))
    scaled = (features - mean) / spread
    network = MLPClassifier((32, 16), alpha=0.05, batch_size=512, learning_rate_init=3e-3)
    network.set_params(max_iter=60, tol=1e-3, random_state=0).fit(scaled[split:], labels[split:])
    area = roc_auc_score(labels[:split], network.predict_proba(scaled[:split])[:, 1])
    print(f"{len(labels)} segments, {labels.mean():.0%} legs; held-out ROC area {area:.3f}")
    weights, biases = network.coefs_, network.intercepts_
    weights[0] = weights[0] / spread[:, None]
    biases[0] = biases[0] - mean @ weights[0]
    biases[-1] = biases[-1] - np.log(labels.mean() / (1 - labels.mean()))
    layers = {f"weights{n}": each for n, each in enumerate(weights)}
    layers |= {f"biases{n}": each for n, each in enumerate(biases)}
    np.savez(WEIGHTS, **{name: each.astype(np.float32) for name, each in layers.items()})


if __name__ == "__main__":
    main()
