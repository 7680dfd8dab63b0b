"""Landmarks from a video, against the same points solved as nameless markers."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mien.formats import read_rig
from mien.prepare.landmarks import as_markers
from mien.solve.direct import solve_markers
from mien.take import MarkerTake
from mien_samples import sample_path
from mien_samples.heads.human import actor
from mien_samples.takes.filming import Shot, film

from .data import ICT, ICT_LIPS, PUBLIC_DATA, markers, skin, weights
from .measure import Figure, over_seeds
from .scores import mesh_error

_SEEDS = 3
# How the tracker writes it; the head's yaw and its swing in degrees; how far it leans in, in metres.
_SHOTS = {
    "0 to 1 in 16:9, from the front": (Shot(normalised=True), 0, 3, 0.0),
    "pixels, in a three-quarter view": (Shot(), 35, 3, 0.0),
    "0 to 1 with depth, turning and leaning in": (Shot(normalised=True, depth=True), 0, 35, 0.2),
}


def figures() -> Iterator[Figure]:
    yield from _simulated()
    if PUBLIC_DATA.exists():
        yield from _real()


def _simulated() -> Iterator[Figure]:
    head = actor().rig
    rig = read_rig(sample_path("human.npz"))
    acted = weights(sample_path("hello.csv"))

    def error(take: MarkerTake) -> float:
        solved = solve_markers(take, rig).weights.values
        return mesh_error(rig, solved, acted.columns(rig.names), skin(sample_path("human.npz")))

    for what, (shot, yaw, swing, lean) in _SHOTS.items():
        errors = []
        for rng in map(np.random.default_rng, range(_SEEDS)):
            waves = np.sin(np.outer(acted.times, rng.uniform(0.7, 1.6, 4)))
            turns = waves[:, :3] * [swing / 3, swing / 4, swing] + [0, 0, yaw]
            take = film(acted, head, turns, 0.65 - lean * waves[:, 3] ** 2, shot, rng)
            errors.append([error(take), error(_nameless(take, rng))])
        ours, plain = np.transpose(errors)
        yield over_seeds(f"Simulated, {what}: mesh error", ours, at_most=0.55)
        yield over_seeds("The same as nameless markers", plain)
    long = replace(take, points=np.tile(take.points, (10, 1, 1)), rate=30.0)
    start = time.process_time()
    as_markers(long)
    speed = long.duration / (time.process_time() - start)
    yield Figure("Taking out the camera's view at 30 Hz, times faster than it plays", speed, at_least=5)


def _nameless(take: MarkerTake, rng: np.random.Generator) -> MarkerTake:
    """Return the take with its points in an order that is no standard layout."""
    return replace(take, points=take.points[:, rng.permutation(len(take.names))], vouched=True)


def _real() -> Iterator[Figure]:
    folder = PUBLIC_DATA / "cases/landmarks"
    rig = read_rig(ICT)
    shapes = rig.deltas[:, skin(ICT)][:, ::8]
    for name, wanted in json.loads((folder / "landmarks.json").read_text()).items():
        if name.startswith("simulated"):
            continue
        solved = solve_markers(markers(folder / name), rig).weights.values
        if "gap" in wanted:
            gap = 1e3 * solved @ rig.deltas[:, ICT_LIPS[:2], 2] @ [1, -1]
            error = np.linalg.norm(gap - wanted["gap"]) / np.linalg.norm(wanted["gap"])
            yield Figure(f"Real, {name}: error of the lip gap over its size", float(error), at_most=0.45)
        else:
            moves = np.sort(np.linalg.norm(np.tensordot(solved, shapes, 1), axis=2))
            moves = moves[:, -shapes.shape[1] // 10 :]
            motion = np.quantile(np.sqrt(np.mean(moves**2, axis=1)), 0.9)
            yield Figure(f"Real, {name}: mm that the blank face moves", 1e3 * float(motion), at_most=3.5)
