"""Random rooms with people in them, as seen by random, imperfect depth cameras."""

from typing import NamedTuple

import cv2
import numpy as np
from furniture import random_furniture
from people import random_person
from shapes import CUBE, Solid, moved, render, turn

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame

OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])


class Shot(NamedTuple):
    frame: ImageFrame
    people: np.ndarray
    """(N, 5): x, y as this camera's wrong pose puts them, height, radius, square metres seen."""


class Rooms:
    """Furnishes rooms from a stock of people and furniture, which is slow to make."""

    def __init__(self, seed, stock):
        self.rng = np.random.default_rng(seed)
        self._people = [random_person(self.rng) for _ in range(stock)]
        self._furniture = [random_furniture(self.rng) for _ in range(stock)]
        self._office = [random_furniture(self.rng, office=True) for _ in range(stock // 3)]

    def shots(self):
        """One new room, from each of its cameras."""
        rng = self.rng
        half = rng.uniform(1.9, rng.choice([3.5, 6.0]), 2)
        ceiling = rng.uniform(2.3, 3.6)
        poses = [
            _pose(rng, half, ceiling) for _ in range(rng.choice([1, 2, 3], p=[0.75, 0.18, 0.07]))
        ]
        pieces, footprints = self._furnish(half, poses)
        bodies, people = self._populate(half, poses, footprints)
        solids = [*bodies, _shell(rng, half, ceiling), *pieces]
        owners = np.repeat(np.arange(len(solids)), [len(solid) for solid in solids])
        parts = np.concatenate(solids)
        slack = rng.choice([0.0, 0.03, 0.12]) if len(poses) > 1 else 0.0
        return [
            _shoot(rng, f"camera_{index}", parts, owners, people, pose, slack)
            for index, pose in enumerate(poses)
        ]

    def _furnish(self, half, poses):
        rng, pieces, footprints = self.rng, [], []
        elbow_room = rng.uniform(0.6, 1.8)
        stock = self._office if rng.random() < 0.25 else self._furniture
        for _ in range(int(rng.uniform(0.05, 0.7) * min(4 * half.prod(), 40))):
            parts, size = stock[rng.integers(len(stock))]
            place, yaw = rng.uniform(-half, half), rng.uniform(0, 6.3)
            if rng.random() < 0.45:  # With its back to a wall.
                axis, side = rng.integers(2), rng.choice([-1, 1])
                place[axis] = side * (half[axis] - size[0])
                yaw = axis * np.pi / 2 + (side > 0) * np.pi
            footprint = np.array([[*place, np.cos(yaw), np.sin(yaw), *size]])
            if min(_clearance(footprint, pose[:2, 3]) for pose in poses) > elbow_room:
                stretch = rng.uniform(0.92, 1.08, 3)
                pieces.append(moved(parts, turn(2, yaw) * stretch, (*place, 0)))
                footprints.append(footprint[0])
        return pieces, np.reshape(footprints, (-1, 6))

    def _populate(self, half, poses, footprints):
        rng, bodies, people = self.rng, [], np.zeros((0, 4))
        sociable, yaw = rng.uniform(0.1, 0.7), 0.0
        for _ in range(rng.integers(3, 20)):
            person = self._people[rng.integers(len(self._people))]
            place, yaw = _spot(rng, half, poses[0], people, yaw, sociable)
            gaps = np.hypot(*(people[:, :2] - place).T)
            if (
                (np.abs(place) < half - 0.17).all()
                and (gaps > np.maximum(0.27, 0.6 * (people[:, 3] + person.radius))).all()
                and _clearance(footprints, place) > (0.25 if person.seated else 0.16)
                and min(np.hypot(*(pose[:2, 3] - place)) + (pose[2, 3] > 2.3) for pose in poses)
                > 0.5
            ):
                stretch = rng.uniform(0.94, 1.06, 3) * (1, rng.choice([-1, 1]), 1)
                bodies.append(moved(person.parts, turn(2, yaw) * stretch, (*place, 0)))
                people = np.vstack([people, (*place, person.height * stretch[2], person.radius)])
        return bodies, people


def _spot(rng, half, pose, people, last_yaw, sociable):
    """Where the next person stands, and which way they face."""
    yaw = rng.uniform(0, 6.3)
    if len(people) and rng.random() < sociable:
        bearing, gap, style = rng.uniform(0, 6.3), rng.uniform(0.35, 0.8), rng.random()
        if style < 0.25:  # Embracing.
            bearing, gap, yaw = (
                last_yaw + rng.normal(0, 0.3),
                rng.uniform(0.27, 0.45),
                last_yaw + 3.1,
            )
        elif style < 0.55:  # Shoulder to shoulder.
            bearing, gap, yaw = last_yaw + 1.57, rng.uniform(0.38, 0.6), rng.normal(last_yaw, 0.2)
        return people[-1, :2] + gap * np.array([np.cos(bearing), np.sin(bearing)]), yaw
    if rng.random() < 0.25:
        bearing = np.arctan2(pose[1, 2], pose[0, 2]) + rng.uniform(-0.7, 0.7)
        return pose[:2, 3] + rng.uniform(0.6, 3) * np.array([np.cos(bearing), np.sin(bearing)]), yaw
    return np.clip(rng.uniform(-half, half) * 1.05, 0.2 - half, half - 0.2), yaw


def _clearance(footprints, place):
    x, y, cos, sin, half_x, half_y = footprints.T
    along = np.abs((place[0] - x) * cos + (place[1] - y) * sin) - half_x
    across = np.abs((place[1] - y) * cos - (place[0] - x) * sin) - half_y
    return np.maximum(along, across).min(initial=np.inf)


def _shell(rng, half, ceiling):
    """The floor, and perhaps walls with things fixed to them, and a ceiling."""
    solid, walled = Solid(), rng.random() < 0.88
    solid.upright(CUBE, 0, 0, -1, 0, 20, 20)
    if walled and rng.random() < 0.6:
        solid.upright(CUBE, 0, 0, ceiling, 5, 20, 20)
    for axis, side in ((0, -1), (0, 1), (1, -1), (1, 1)) * walled:
        order = [axis, 1 - axis, 2]
        face, length = side * half[axis], half[1 - axis]
        centre, size = np.array([face + side * 0.1, 0, 0]), np.array([0.1, length, ceiling])
        solid.add(CUBE, centre[order], size[order])
        for _ in range(rng.integers(4)):
            centre = np.array([face, rng.uniform(-length, length), rng.uniform(0.5, 2.2)])
            size = rng.uniform((0.02, 0.05, 0.05), (0.2, 0.7, 0.7))
            solid.add(CUBE, centre[order], size[order])
    return solid.array()


def _pose(rng, half, ceiling):
    place, style = rng.uniform(-half, half) * 0.93, rng.random()
    axis = rng.integers(2)
    if style < 0.8:
        place[axis] = rng.choice([-1, 1]) * (half[axis] - 0.22)
    height = rng.uniform(0.35, 1.8) if rng.random() < 0.5 else rng.uniform(1.8, ceiling - 0.05)
    pitch = np.arctan2(height - rng.uniform(0.6, 1.4), rng.uniform(1.8, 4.5)) + rng.normal(0, 0.08)
    if style > 0.95:
        height, pitch = ceiling - 0.05, rng.uniform(0.8, 1.57)
    yaw = np.arctan2(-place[1], -place[0]) + rng.normal(0, 0.3)
    roll = rng.normal(0, 0.05) + np.pi / 2 * (rng.random() < 0.06)
    pose = np.eye(4)
    pose[:3, :3] = turn(2, yaw) @ turn(1, pitch) @ turn(0, roll) @ OPTICAL
    pose[:3, 3] = *place, height
    return pose


def _shoot(rng, name, parts, owners, people, pose, slack):
    width = int(rng.choice([160, 240, 320], p=[0.2, 0.45, 0.35]))
    height = width * 3 // 4 if rng.random() < 0.8 else width * 9 // 16
    focal = width / 2 / np.tan(np.radians(rng.uniform(56, rng.choice([64, 75, 100]))) / 2)
    intrinsics = Intrinsics(width, height, focal, focal, width / 2 - 0.5, height / 2 - 0.5)
    depth, hits = render(parts, pose, intrinsics)
    depth[hits < 0] = 0
    if rng.random() < 0.85:
        depth = _spoil(rng, depth, hits, owners < len(people))
    depth[(depth < rng.uniform(0.3, 0.6)) | (depth > rng.uniform(4.5, 16))] = 0
    areas = np.bincount(owners[hits].ravel(), (depth.ravel() / focal) ** 2, len(people))
    # The floor is never quite where the pose says, and cameras disagree.
    wrong, tilt = pose.copy(), rng.normal(0, rng.choice([0.002, 0.008, 0.02]), 2)
    wrong[:3, :3] = turn(0, tilt[0]) @ turn(1, tilt[1]) @ pose[:3, :3]
    wrong[:3, 3] += *rng.normal(0, slack, 2), rng.normal(0, 0.025)
    error = wrong @ np.linalg.inv(pose)
    chests = np.column_stack([people[:, :2], people[:, 2] * 0.7]) @ error[:3, :3].T + error[:3, 3]
    labels = np.column_stack(
        [chests[:, :2], chests[:, 2] / 0.7, people[:, 3], areas[: len(people)]]
    )
    return Shot(ImageFrame(name, 0.0, wrong, intrinsics, (depth * 1000).astype(np.uint16)), labels)


def _spoil(rng, depth, hits, human):
    """Add folds, noise, ragged edges, disparity steps, flying pixels and holes."""

    def blotches(size):
        coarse = rng.standard_normal([side // size + 2 for side in depth.shape], np.float32)
        return cv2.resize(coarse, depth.shape[::-1], interpolation=cv2.INTER_LINEAR)

    square, grain = np.ones((3, 3), np.uint8), blotches(2)
    edges = cv2.morphologyEx(depth, cv2.MORPH_GRADIENT, square) > 0.1 + 0.05 * depth
    if rng.random() < 0.5:
        ragged = edges & (grain > rng.uniform(0.3, 1.5))
        depth = np.where(ragged, cv2.erode(depth, square), depth)
    if rng.random() < 0.25:
        depth = np.where(
            edges & (blotches(1) > rng.uniform(0, 1.5)), cv2.blur(depth, (2, 2)), depth
        )
    missing = (depth == 0) | (edges & (grain < -rng.uniform(0, 2.5)))
    folds = np.where(human, rng.uniform(0, 0.018), rng.uniform(0, 0.008)).astype(np.float32)
    depth = depth + blotches(rng.integers(4, 12)) * folds[hits]
    noise = blotches(rng.integers(1, 4)) + 0.7 * blotches(rng.integers(5, 25))
    depth = np.maximum(depth + noise * depth**2 * rng.uniform(0, 0.003), 0.01)
    if rng.random() < 0.5:
        depth = 350 / np.maximum(np.round(350 / depth), 1)
    dark = rng.random(len(human)) < np.where(human, 0.02, rng.uniform(0, 0.25))
    missing |= blotches(rng.integers(3, 12)) + 2.5 * dark[hits] > rng.uniform(1.6, 3.5)
    depth[missing] = 0
    if rng.random() < 0.3:  # The blank margin that registration leaves.
        top, left, right = (rng.random(3) * 0.07 * depth.shape[0]).astype(int)
        depth[:top] = depth[:, :left] = depth[:, depth.shape[1] - right :] = 0
    return depth.astype(np.float32)
