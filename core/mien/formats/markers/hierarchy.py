"""Markers that a file keeps as the nodes of an animated hierarchy, as BVH and FBX do."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array

FEWEST_MARKERS = 3


def marker_nodes(parents: Sequence[int | None], sliding: Sequence[bool]) -> list[int]:
    """Return the nodes whose places are animated, less those that only carry others.

    In a plain skeleton, all.
    """
    carriers: set[int] = set()
    for node in np.flatnonzero(sliding):
        parent = parents[node]
        while parent is not None and parent not in carriers:
            carriers.add(parent)
            parent = parents[parent]
    markers = [node for node, slides in enumerate(sliding) if slides and node not in carriers]
    return markers if len(markers) >= FEWEST_MARKERS else list(range(len(parents)))


def turned(axes: str, degrees: Array) -> Array:
    """Compose a rotation about each of the `axes` in turn: (frames, axes) angles to (frames, 3, 3)."""
    product = np.eye(3)[None]
    for axis, angles in zip(axes, np.radians(degrees).T, strict=True):
        if angles.any():
            first, second = (("xyz".index(axis) + step) % 3 for step in (1, 2))
            turn = np.tile(np.eye(3), (len(angles), 1, 1))
            turn[:, first, first] = turn[:, second, second] = np.cos(angles)
            turn[:, second, first] = np.sin(angles)
            turn[:, first, second] = -np.sin(angles)
            product = product @ turn
    return product


def world_places(parents: Sequence[int | None], poses: Sequence[tuple[Array, Array]], frames: int) -> Array:
    """Return (frames, nodes, 3) places, from each node's matrix and place in its parent.

    Parents come first.
    """
    places = np.empty((frames, len(parents), 3))
    matrices = list[Array]()
    for node, (parent, (matrix, place)) in enumerate(zip(parents, poses, strict=True)):
        if parent is not None:
            place = places[:, parent] + (matrices[parent] @ place[..., None])[..., 0]
            matrix = matrices[parent] @ matrix if node in parents else matrix
        places[:, node] = place
        matrices.append(matrix)
    return places
