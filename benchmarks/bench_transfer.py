"""From one rig to another."""

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np
from scipy.optimize import lsq_linear
from scipy.spatial import KDTree

from mien.arrays import Array
from mien.face.geometry.proxy import proxy_rig
from mien.formats import read_rig
from mien.rig import Rig
from mien.take import WeightTake
from mien.transfer.shape_map import apply_map, map_shapes
from mien_samples import sample_path

from . import data
from .data import PUBLIC_DATA
from .measure import Figure, peak_bytes, seconds
from .scores import mesh_error
from .simulated import performance, person

_FRAMES = 300


def figures() -> Iterator[Figure]:
    human, creature = (read_rig(sample_path(f"{name}.npz")) for name in ("human", "creature"))
    work = partial(map_shapes, human.names, creature, human)
    yield Figure("Matching the sample human to the creature, s", seconds(work), at_most=1.5)
    if PUBLIC_DATA.exists():
        yield from _on_the_public_rigs(human)
    else:
        acted = performance(human.names, 30, np.random.default_rng(0))
        yield from _with_names_hidden(acted, {"sample human": human, "a simulated person": person(0)})


def _with_names_hidden(take: WeightTake, rigs: dict[str, Rig]) -> Iterator[Figure]:
    for (first, source), (second, target) in permutations(rigs.items(), 2):
        acted = _play(take, source)
        what = f"Mesh error with names hidden, {first} to {second}"
        wanted = _play(acted, target).columns(target.names)
        hidden = _unnamed(target)
        ours = _play(acted, hidden, proxy_rig(source)).columns(hidden.names)
        yield Figure(what, mesh_error(target, ours, wanted), at_most=0.4)
        nearest = _by_nearest_vertex(acted.columns(source.names), source, target)
        yield Figure(
            "The same by nearest vertices and a fit at each frame", mesh_error(target, nearest, wanted)
        )


def _on_the_public_rigs(human: Rig) -> Iterator[Figure]:
    files = ("ict", "makehuman", "makehuman_visemes")
    ict, makehuman, visemes = (read_rig(PUBLIC_DATA / f"rigs/{name}.npz") for name in files)
    work = partial(map_shapes, makehuman.names, _unnamed(ict), proxy_rig(makehuman))
    yield Figure("Matching to the ICT head by geometry, s", seconds(work), at_most=1.5)
    yield Figure("Its peak memory, MB", peak_bytes(work) / 1e6, at_most=100)
    yield Figure(
        "The ICT head's size over its proxy's, both compressed", _packed(ict) / _packed(proxy_rig(ict))
    )

    take = _acting()
    rigs = {"ICT": ict, "MakeHuman": makehuman, "sample human": human}
    yield from _with_names_hidden(take, rigs)

    # These two are one mesh, so the true motion is known, and with it the best that visemes can do.
    mouth = np.abs(visemes.deltas).any((0, 2))
    shapes = visemes.deltas[:, mouth].reshape(len(visemes.names), -1)
    motion = take.columns(makehuman.names) @ makehuman.deltas[:, mouth].reshape(len(makehuman.names), -1)
    ours = _play(take, visemes, proxy_rig(makehuman)).columns(visemes.names)
    for what, weights in (("through the map", ours), ("by the best fit at each frame", _fit(shapes, motion))):
        error = np.linalg.norm(weights @ shapes - motion) / np.linalg.norm(motion)
        yield Figure(f"Mesh error on 14 visemes, {what}", float(error))


def _acting() -> WeightTake:
    """Return frames from throughout the four recorded Live Link Face takes."""
    takes = [data.weights(path) for path in sorted(PUBLIC_DATA.glob("livelink/*.csv"))]
    values = np.vstack([take.columns(takes[0].names) for take in takes])
    return WeightTake(takes[0].names, values[:: len(values) // _FRAMES], rate=1)


def _unnamed(rig: Rig) -> Rig:
    return replace(rig, names=tuple(f"Key {index + 1}" for index in range(len(rig.names))))


def _play(take: WeightTake, rig: Rig, source_rig: Rig | None = None) -> WeightTake:
    return apply_map(map_shapes(take.names, rig, source_rig), take, rig)


def _packed(rig: Rig) -> int:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, rig.neutral, rig.triangles, rig.deltas)
    return buffer.tell()


def _by_nearest_vertex(weights: Array, source: Rig, target: Rig) -> Array:
    """Transfer plainly: line up the noses, copy each vertex's motion from the nearest, fit the weights."""
    ours, theirs = (rig.neutral - rig.neutral[rig.neutral[:, 1].argmin()] for rig in (source, target))
    distances, nearest = KDTree(ours).query(theirs)
    near = distances < 0.01
    motion = weights @ source.deltas[:, nearest[near]].reshape(len(source.names), -1)
    return _fit(target.deltas[:, near].reshape(len(target.names), -1), motion)


def _fit(shapes: Array, motion: Array) -> Array:
    basis, small = np.linalg.qr(shapes.T.astype(float))
    return np.array([lsq_linear(small, frame, (0, 1), method="bvls").x for frame in motion @ basis])
