"""Bodies of every age and build, from the anny package's MakeHuman meshes, clothed and posed."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rgbd_tracking.simulation.poses import PARENTS, Skeleton

_CELL = 0.03
"""Metres within which vertices are joined: a depth camera resolves no more."""
_LIMBS = (("upperarm01", "lowerarm01", "wrist"), ("upperleg01", "lowerleg01", "foot"))
_FIRST_BONES = [
    "root",
    "spine03",
    "neck01",
    *(f"{bone}.{side}" for limb in _LIMBS for side in "LR" for bone in limb[:2]),
]
_LAST_BONES = [
    "spine03",
    "neck01",
    "head",
    *(f"{bone}.{side}" for limb in _LIMBS for side in "LR" for bone in limb[1:]),
]
"""Of anny's bones, those at whose heads each of ours starts and ends."""
_FACING_X = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])


class BodyMeshes(NamedTuple):
    """Many bodies at rest, which share their triangles."""

    vertices: np.ndarray
    """(bodies, V, 3)."""
    starts: np.ndarray
    ends: np.ndarray
    """(bodies, bones, 3)."""
    ages: np.ndarray
    triangles: np.ndarray
    weights: np.ndarray
    """(V, bones)."""


def meshes_in(folder, count=400):
    """Made once, and kept in `folder`."""
    path = folder / "bodies.npz"
    if not path.exists():
        np.savez(path, **_made(count)._asdict())
    return BodyMeshes(**np.load(path))


def _made(count):
    import anny
    import torch

    rng, model = np.random.default_rng(0), anny.Anny(skinning_method="lbs").to(dtype=torch.float32)
    traits = {name: rng.random(count) for name in model.phenotype_labels}
    traits["age"] = np.where(
        rng.random(count) < 0.12, rng.uniform(0.15, 0.45, count), rng.uniform(0.5, 1, count)
    )
    traits["height"] = rng.uniform(0.2, 0.6, count)
    rests = [
        model(phenotype_kwargs={name: float(values[index]) for name, values in traits.items()})
        for index in range(count)
    ]
    vertices = np.array([rest["rest_vertices"][0].numpy() for rest in rests]) @ _FACING_X.T
    joints = (
        np.array([rest["rest_bone_poses"][0, :, :3, 3].numpy() for rest in rests]) @ _FACING_X.T
    )
    owners = []
    for name, parent in zip(model.bone_labels, model.bone_parents, strict=True):
        owners.append(_FIRST_BONES.index(name) if name in _FIRST_BONES else owners[parent])
    weights = np.zeros((vertices.shape[1], len(PARENTS)))
    bones = np.array(owners)[model.vertex_bone_indices.numpy()]
    np.add.at(weights, (np.arange(len(weights))[:, None], bones), model.vertex_bone_weights.numpy())
    joining, triangles = _coarsened(
        vertices[np.argmax(traits["age"])], weights, model.faces.numpy()
    )
    starts, ends = (
        joints[:, [model.bone_labels.index(n) for n in names]]
        for names in (_FIRST_BONES, _LAST_BONES)
    )
    coarse = np.array([joining @ each for each in vertices], np.float32)
    return BodyMeshes(coarse, starts, ends, traits["age"], triangles, joining @ weights)


def _coarsened(vertices, weights, triangles):
    """The matrix that averages vertices into cells, and the triangles that are left."""
    keys = np.column_stack([np.floor(vertices / _CELL), weights.argmax(axis=1)])
    _, cells, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    joining = sparse.csr_matrix((1 / counts[cells], (cells, np.arange(len(cells)))))
    joined = cells[triangles]
    whole = (joined != np.roll(joined, 1, axis=1)).all(axis=1)
    _, first = np.unique(np.sort(joined[whole]), axis=0, return_index=True)
    return joining, joined[whole][first].astype(np.int32)


def random_body(rng, meshes, pose):
    """(V, 3) vertices and the bones, resting on z = 0 with the trunk over the origin."""
    index = rng.integers(len(meshes.ages))
    rest = meshes.vertices[index]
    adult = np.clip(rng.normal(1.71, 0.11), 1.45, 2.05)
    scale = (rng.uniform(1.0, 1.5) if meshes.ages[index] < 0.47 else adult) / np.ptp(rest[:, 2])
    skeleton = Skeleton(meshes.starts[index] * scale, meshes.ends[index] * scale)
    clothed = _clothed(rng, rest * scale, meshes)
    bones, turns = skeleton.posed(pose)
    moved = (
        np.einsum("bij,vj->vbi", turns, clothed)
        + bones.starts
        - np.einsum("bij,bj->bi", turns, skeleton.starts)
    )
    vertices = np.einsum("vb,vbi->vi", meshes.weights, moved)
    shift = np.append(-bones.middle[:2], -np.quantile(vertices[:, 2], 0.01))
    posed = Skeleton(bones.starts + shift, bones.ends + shift)
    return (vertices + shift).astype(np.float32), posed


def _clothed(rng, vertices, meshes):
    """Each part swells by its own amount, with folds: from a T-shirt to a winter coat."""
    corners = vertices[meshes.triangles]
    faces = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    flat = meshes.triangles.ravel()
    normals = np.column_stack(
        [np.bincount(flat, np.repeat(axis, 3), len(vertices)) for axis in faces.T]
    )
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-9
    top, trousers, hair = rng.uniform(0.008, (rng.choice([0.025, 0.05]), 0.028, 0.025))
    thickness = meshes.weights @ (top, top, hair, *[0.7 * top, 0.5 * top] * 2, *[trousers] * 4)
    folds = np.sin(vertices @ rng.normal(0, 25, (3, 3))).sum(axis=1) * rng.uniform(0, 0.004)
    return vertices + normals * (thickness + folds)[:, None]
