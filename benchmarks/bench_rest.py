"""Finding the rest pose in takes that seldom show it, or do not begin with it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

from mien import MarkerTake, Rig, find_actor, read_rig
from mien.arrays import Array, Mask
from mien.solve.actor.actor import Actor, MarkerActor
from mien.solve.actor.excerpt import pose_distance
from mien_samples import sample_path
from mien_samples.takes.acting import EXPRESSIONS, weights_of

from .data import ICT, PUBLIC_DATA, markers, skin
from .measure import Figure, over_seeds
from .simulated import RATE, captured, performance, person

_SECONDS = 12
_PIECES = 12
_WRONG = 1.5  # mm: a real face strays half as far from one relaxed moment to the next


@dataclass(frozen=True)
class RestCase:
    """A take, and the function that gives how many millimetres its actor's rest is from the true one."""

    take: MarkerTake
    miss: Callable[[Actor], float]


def figures() -> Iterator[Figure]:
    for what, cases in sets().items():
        misses = np.array([case.miss(find_actor([case.take])) for case in cases])
        yield over_seeds(f"{what}: mm from the best rest", misses)
        yield Figure(f"The same: share that are over {_WRONG} mm off", float(np.mean(misses > _WRONG)))


def sets() -> dict[str, Iterator[RestCase]]:
    generated = {"Generated, an expression held for most of the take": _held()}
    if not PUBLIC_DATA.exists():
        return generated
    return generated | {
        "Simulated, pieces of recorded performances": _recorded(),
        "Real markers, begun part of the way through": _real("markers/*.c3d", _PIECES),
        "Real landmarks, begun part of the way through": _real("people/*_1.csv", 2),
    }


def _held() -> Iterator[RestCase]:
    rig = read_rig(sample_path("human.npz"))
    vertices = skin(sample_path("human.npz"))
    poses = [pose for pose in EXPRESSIONS.values() if pose]
    for seed, pose in enumerate(3 * poses):
        rng = np.random.default_rng(seed)
        acted = performance(rig.names, _SECONDS, rng)
        held = rng.uniform(0.5, 0.9) * weights_of(pose, rig.names)
        calm = np.abs(acted.times - rng.uniform(3, _SECONDS - 3)) < 0.6
        speaking = np.sin(acted.times * rng.uniform(1, 2)) > 0
        values = np.maximum(acted.values * speaking[:, None], held) * ~calm[:, None]
        values = gaussian_filter1d(values, RATE / 15, axis=0)
        take = captured(replace(acted, values=values), person(seed), rng)
        yield RestCase(take, partial(_above_the_least, _expressiveness(values, rig, vertices)))


def _recorded() -> Iterator[RestCase]:
    rig = read_rig(ICT)
    for name in ("range", "lines"):
        take = markers(PUBLIC_DATA / f"cases/solve/{name}.c3d")
        truth = np.load(PUBLIC_DATA / f"cases/solve/{name}_ict_truth.npz")["weights"]
        sizes = _expressiveness(truth, rig, skin(ICT))
        length = round(_SECONDS * take.rate)
        for start in np.linspace(0, take.frames - length, _PIECES).astype(int):
            piece = slice(start, start + length)
            yield RestCase(replace(take, points=take.points[piece]), partial(_above_the_least, sizes[piece]))


def _real(pattern: str, pieces: int) -> Iterator[RestCase]:
    """Yield takes that were recorded from rest, each played from a later frame round to that frame."""
    for path in sorted(PUBLIC_DATA.glob(pattern)):
        take = markers(path)
        for shift in np.linspace(0, take.frames, pieces + 2)[1:-1].astype(int):
            rolled = replace(take, points=np.roll(take.points, -shift, axis=0))
            yield RestCase(rolled, partial(_from_frame, rolled, take.frames - shift))


def _expressiveness(weights: Array, rig: Rig, vertices: Mask) -> Array:
    """Return the skin's RMS move from rest in each frame, in millimetres."""
    shapes = rig.deltas[:, vertices].reshape(len(rig.names), -1).astype(float)
    return 1e3 * np.sqrt(np.sum(weights @ (shapes @ shapes.T) * weights, axis=1) / vertices.sum())


def _above_the_least(sizes: Array, actor: Actor) -> float:
    return float(sizes[actor.rest.frame] - sizes.min())


def _from_frame(take: MarkerTake, frame: int, actor: Actor) -> float:
    assert isinstance(actor, MarkerActor)
    found, true = (actor.resting_at(take, each).rest.values for each in (actor.rest.frame, frame))
    return 1e3 * float(pose_distance(found, true))
