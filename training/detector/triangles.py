"""Draws a mesh into a z-buffer."""

import numpy as np

from rgbd_tracking.base.compiled import kernel

_NEAREST = 0.1


def trace_mesh(rasteriser, depth, owners, owner, vertices, triangles):
    """Like `Rasteriser.trace`, for (T, 3) triangles with (V, 3) vertices in the optical frame."""
    slopes = vertices[:, :2] / np.maximum(vertices[:, 2:], _NEAREST)
    corners = np.column_stack([slopes, vertices[:, 2]])
    limits = rasteriser.pixel_bounds(slopes, slopes)
    _fill(corners, limits, triangles, rasteriser.rays, depth, owners, owner)


@kernel
def _fill(corners, limits, triangles, rays, depth, owners, owner):
    """Each corner has its ray and depth, and the left, right, top and bottom of pixels near it."""
    for index in range(len(triangles)):
        a, b, c = triangles[index, 0], triangles[index, 1], triangles[index, 2]
        if min(corners[a, 2], corners[b, 2], corners[c, 2]) < _NEAREST:
            continue
        x, y = corners[a, 0], corners[a, 1]
        bx, by, cx, cy = corners[b, 0] - x, corners[b, 1] - y, corners[c, 0] - x, corners[c, 1] - y
        scale = 1 / (bx * cy - by * cx)
        left = min(limits[a, 0], limits[b, 0], limits[c, 0])
        right = max(limits[a, 1], limits[b, 1], limits[c, 1])
        top = min(limits[a, 2], limits[b, 2], limits[c, 2])
        bottom = max(limits[a, 3], limits[b, 3], limits[c, 3])
        for row in range(top, bottom):
            for column in range(left, right):
                across, down = rays[0, row, column] - x, rays[1, row, column] - y
                second, third = (across * cy - down * cx) * scale, (down * bx - across * by) * scale
                first = 1 - second - third
                if first >= 0 and second >= 0 and third >= 0:
                    hit = 1 / (
                        first / corners[a, 2] + second / corners[b, 2] + third / corners[c, 2]
                    )
                    if hit < depth[row, column]:
                        depth[row, column], owners[row, column] = hit, owner
