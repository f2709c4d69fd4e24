"""Random rooms with people in them, as seen by random, imperfect depth cameras."""

from typing import NamedTuple

import numpy as np
from builder import ShapeBuilder
from furniture import random_furniture
from people import random_person
from sensors import with_noise
from triangles import trace_mesh

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.data.postures import STANDING
from rgbd_tracking.geometry.poses import inverse, transform_points
from rgbd_tracking.simulation.camera import mounted
from rgbd_tracking.simulation.raster import Rasteriser
from rgbd_tracking.simulation.shapes import BOX, moved, turn


class Shot(NamedTuple):
    frame: ImageFrame
    people: np.ndarray
    """(N, 6): x, y as this camera's wrong pose puts them, height, radius, area seen, posture."""


class Rooms:
    """Furnishes rooms from a stock of people and furniture, which is slow to make."""

    def __init__(self, seed, stock, meshes):
        self.rng = np.random.default_rng(seed)
        self._triangles = meshes.triangles
        self._people = [random_person(self.rng, meshes) for _ in range(stock)]
        self._furniture = [random_furniture(self.rng) for _ in range(stock)]
        self._office = [random_furniture(self.rng, office=True) for _ in range(stock // 3)]

    def shots(self):
        """One new room, from each of its cameras."""
        rng = self.rng
        half = rng.uniform(1.9, rng.choice([3.5, 5.0, 7.5], p=[0.5, 0.3, 0.2]), 2)
        ceiling = rng.uniform(2.3, 3.6)
        poses = [
            _pose(rng, half, ceiling) for _ in range(rng.choice([1, 2, 3], p=[0.75, 0.18, 0.07]))
        ]
        resting = self._populate(
            half, poses, np.zeros((0, 6)), rng.choice([0, 3, 7, 12]), upright=False
        )
        taken = np.reshape([each.footprint for each in resting], (-1, 6))
        pieces, footprints = self._furnish(half, poses, taken)
        count = rng.integers(2, 18) * (rng.random() < 0.9)
        people = resting + self._populate(
            half, poses, np.vstack([taken, footprints]), count, upright=True
        )
        things = [_shell(rng, half, ceiling), *pieces, *(each.props for each in people)]
        slack = rng.choice([0.0, 0.03, 0.12]) if len(poses) > 1 else 0.0
        return [
            _render_shot(rng, f"camera_{index}", people, things, self._triangles, pose, slack)
            for index, pose in enumerate(poses)
        ]

    def _furnish(self, half, poses, taken):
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
            is_free = all(_clearance(footprint, other[:2]) > 0.3 for other in taken)
            if is_free and min(_clearance(footprint, pose[:2, 3]) for pose in poses) > elbow_room:
                pieces.append(moved(parts, turn(2, yaw), (*place, 0), rng.uniform(0.92, 1.08)))
                footprints.append(footprint[0])
        return pieces, np.reshape(footprints, (-1, 6))

    def _populate(self, half, poses, footprints, count, *, upright):
        """Those who stand find room among the furniture; the others bring their own."""
        rng, placed, people = self.rng, [], np.zeros((0, 4))
        sociable, yaw = rng.uniform(0.1, 0.7), 0.0
        while count:
            person = self._people[rng.integers(len(self._people))]
            if (person.posture == STANDING) != upright:
                continue
            count -= 1
            place, yaw = _next_place(
                rng, half, poses[0], people, yaw, sociable, 1.0 if upright else 1.5
            )
            gaps = np.hypot(*(people[:, :2] - place).T)
            least = 0.6 * (people[:, 3] + person.radius) if upright else 0.55
            reach = min(np.hypot(*(pose[:2, 3] - place)) + (pose[2, 3] > 2.3) for pose in poses)
            if (
                (np.abs(place) < half - max(person.footprint[0] * 0.8, 0.17)).all()
                and (gaps > np.maximum(0.27, least)).all()
                and _clearance(footprints, place) > 0.16
                and all(_clearance(each.footprint[None], place) > 0 for each in placed)
                and reach > (0.5 if upright else 0.9)
            ):
                placed.append(_Placed.of(person, place, yaw, rng))
                people = np.vstack([people, placed[-1].label[:4]])
        return placed


class _Placed(NamedTuple):
    parts: np.ndarray
    vertices: np.ndarray | None
    props: np.ndarray
    label: np.ndarray
    footprint: np.ndarray

    @classmethod
    def of(cls, person, place, yaw, rng):
        facing, scale = turn(2, yaw) * (1, rng.choice([-1, 1]), 1), rng.uniform(0.95, 1.05)
        parts, props = (
            moved(each, facing, (*place, 0), scale) for each in (person.parts, person.props)
        )
        vertices = (
            None if person.vertices is None else scale * person.vertices @ facing.T + (*place, 0)
        )
        label = np.array([*place, person.height * scale, person.radius * scale, 0, person.posture])
        return cls(
            parts,
            vertices,
            props,
            label,
            np.array([*place, np.cos(yaw), np.sin(yaw), *person.footprint]),
        )


def _next_place(rng, half, pose, people, last_yaw, sociable, spacing):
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
        return people[-1, :2] + spacing * gap * np.array([np.cos(bearing), np.sin(bearing)]), yaw
    if pose[2, 2] < -0.8 and rng.random() < 0.6:
        return pose[:2, 3] + rng.normal(0, 0.9, 2), yaw
    if rng.random() < 0.25 * spacing**2:
        bearing = np.arctan2(pose[1, 2], pose[0, 2]) + rng.uniform(-0.7, 0.7)
        return pose[:2, 3] + rng.uniform(0.6, 3) * spacing * np.array(
            [np.cos(bearing), np.sin(bearing)]
        ), yaw
    return np.clip(rng.uniform(-half, half) * 1.05, 0.2 - half, half - 0.2), yaw


def _clearance(footprints, place):
    x, y, cos, sin, half_x, half_y = footprints.T
    along = np.abs((place[0] - x) * cos + (place[1] - y) * sin) - half_x
    across = np.abs((place[1] - y) * cos - (place[0] - x) * sin) - half_y
    return np.maximum(along, across).min(initial=np.inf)


def _shell(rng, half, ceiling):
    """The floor, and perhaps walls with things fixed to them, and a ceiling."""
    solid, walled = ShapeBuilder(), rng.random() < 0.88
    solid.upright(BOX, 0, 0, -1, 0, 20, 20)
    if walled and rng.random() < 0.6:
        solid.upright(BOX, 0, 0, ceiling, 5, 20, 20)
    for axis, side in ((0, -1), (0, 1), (1, -1), (1, 1)) * walled:
        order = [axis, 1 - axis, 2]
        face, length = side * half[axis], half[1 - axis]
        centre, size = np.array([face + side * 0.1, 0, 0]), np.array([0.1, length, ceiling])
        solid.add(BOX, centre[order], size[order])
        for _ in range(rng.integers(4)):
            centre = np.array([face, rng.uniform(-length, length), rng.uniform(0.5, 2.2)])
            size = rng.uniform((0.02, 0.05, 0.05), (0.2, 0.7, 0.7))
            solid.add(BOX, centre[order], size[order])
    return solid.array()


def _pose(rng, half, ceiling):
    place, style = rng.uniform(-half, half) * 0.93, rng.random()
    axis = rng.integers(2)
    if style < 0.8:
        place[axis] = rng.choice([-1, 1]) * (half[axis] - 0.22)
    height = rng.uniform(0.2, 1.8) if rng.random() < 0.5 else rng.uniform(1.8, ceiling - 0.05)
    pitch = np.arctan2(height - rng.uniform(0.6, 1.4), rng.uniform(1.8, 4.5)) + rng.normal(0, 0.12)
    if style > 0.93:
        height, pitch = ceiling - 0.05, rng.uniform(0.8, 1.57)
    yaw = np.arctan2(-place[1], -place[0]) + rng.normal(0, 0.3)
    roll = rng.normal(0, 0.05) + rng.choice(
        [0, np.pi / 2, np.pi, rng.uniform(0, 6.3)], p=[0.87, 0.07, 0.04, 0.02]
    )
    return mounted((*place, height), yaw, pitch, roll)


def _render_shot(rng, name, placed, things, triangles, pose, slack):
    width = int(rng.choice([160, 240, 320], p=[0.25, 0.5, 0.25]))
    height = width * 3 // 4 if rng.random() < 0.8 else width * 9 // 16
    focal = width / 2 / np.tan(np.radians(rng.uniform(56, rng.choice([64, 75, 100]))) / 2)
    intrinsics = Intrinsics(width, height, focal, focal, width / 2 - 0.5, height / 2 - 0.5)
    people = np.reshape([each.label for each in placed], (-1, 6))
    depth, hits, owners = _rendered(placed, things, triangles, pose, intrinsics)
    depth = with_noise(rng, depth, hits, owners < len(people), focal)
    depth[(depth < rng.uniform(0.3, 0.6)) | (depth > rng.uniform(4.5, 16))] = 0
    areas = np.bincount(owners[hits].ravel(), (depth.ravel() / focal) ** 2, len(people))
    # The floor is never quite where the pose says, and cameras disagree.
    wrong, tilt = pose.copy(), rng.normal(0, rng.choice([0.002, 0.008, 0.02]), 2)
    wrong[:3, :3] = turn(0, tilt[0]) @ turn(1, tilt[1]) @ pose[:3, :3]
    wrong[:3, 3] += *rng.normal(0, slack, 2), rng.normal(0, 0.025)
    error = wrong @ np.linalg.inv(pose)
    chests = np.column_stack([people[:, :2], people[:, 2] * 0.7]) @ error[:3, :3].T + error[:3, 3]
    labels = np.column_stack(
        [chests[:, :2], chests[:, 2] / 0.7, people[:, 3], areas[: len(people)], people[:, 5]]
    )
    return Shot(ImageFrame(name, 0.0, wrong, intrinsics, (depth * 1000).astype(np.uint16)), labels)


def _rendered(people, things, triangles, pose, lens):
    """Depth, the index of what each pixel hit, and for each index which person or thing that is."""
    columns, rows = np.meshgrid(np.arange(lens.width) - lens.cx, np.arange(lens.height) - lens.cy)
    rasteriser = Rasteriser(np.array([columns, rows], np.float32) / np.float32(lens.fx))
    depth, hits = np.full(rows.shape, np.inf, np.float32), np.full(rows.shape, -1, np.int16)
    solids = [*(each.parts for each in people), *things]
    owners = np.repeat(np.arange(len(solids)), [len(each) for each in solids])
    rasteriser.trace(depth, hits, np.concatenate(solids), pose)
    for index, person in enumerate(people):
        x, y, z = transform_points(inverse(pose), person.label[:3] * (1, 1, 0.5))
        in_view = (
            abs(x) * lens.fx < (z + 2) * lens.cx + lens.fx
            and abs(y) * lens.fx < (z + 2) * lens.cy + lens.fx
        )
        if person.vertices is not None and in_view:
            seen = transform_points(inverse(pose), person.vertices)
            trace_mesh(rasteriser, depth, hits, len(owners) + index, seen, triangles)
    depth[hits < 0] = 0
    return depth, hits, np.concatenate([owners, np.arange(len(people)), [len(solids)]])
