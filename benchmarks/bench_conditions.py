"""The direct solve of generated people, in the conditions that its rules are for."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from mien import MarkerTake, MienError, Rig, find_actor, read_rig, read_take, retarget_take
from mien.arrays import Array
from mien.prepare.orientation import upright
from mien.solve.direct import solve_markers
from mien_samples import sample_path

from .data import PUBLIC_DATA, skin, weights
from .measure import Figure, over_seeds
from .scores import mesh_error
from .simulated import RATE, captured, dense_markers, performance, person

_PEOPLE = 4
_SECONDS = 20
_HEADS = {name: read_rig(sample_path(f"{name}.npz")) for name in ("human", "creature", "anime")}

Change = Callable[[MarkerTake, np.random.Generator], MarkerTake]


@dataclass(frozen=True)
class SolveCase:
    """A take for a `rig`, whose weights over `units` are scored against the `truth` on a sample `head`.

    The actor is found from the `earlier` take, if there is one.
    """

    take: MarkerTake
    rig: Rig
    truth: Array
    head: str = "human"
    units: float = 1.0
    earlier: MarkerTake | None = None

    def error(self) -> float:
        actor = find_actor([self.earlier or self.take])
        solved = solve_markers(self.take, self.rig, actor=actor).weights.values / self.units
        return mesh_error(_HEADS[self.head], solved, self.truth, skin(sample_path(f"{self.head}.npz")))


def figures() -> Iterator[Figure]:
    for what, cases in sets().items():
        yield over_seeds(f"Mesh error, {what}", map(SolveCase.error, cases))
    yield over_seeds(
        "Share of faces of few markers in odd units that are solved", map(is_solved, odd_faces())
    )
    if PUBLIC_DATA.exists():
        yield over_seeds("Share of real bodies, and parts of them, that are solved", map(is_solved, bodies()))


def sets() -> dict[str, Iterator[SolveCase]]:
    human = _HEADS["human"]
    long_sliders = replace(_scaled("", 0.1), ranges=10 * human.limits)
    return {
        "named markers": _cases(lambda take, _: take, human),
        "nameless markers": _cases(_nameless, human),
        "18 nameless markers": _cases(lambda take, rng: _nameless(take, rng, 18), human),
        "one side of the face": _cases(_one_side, human),
        "a picture": _cases(_picture, human),
        "a picture of a head that turns": _cases(lambda take, rng: _picture(take, rng, 25), human),
        "150 markers": _dense(),
        "gaps, spikes and noise": _cases(_spoilt, human),
        "a marker that shakes": _cases(_shaking, human),
        "a short line, with markers stuck on again": _another_day(),
        "on the creature": _cases(_nameless, _HEADS["creature"], "creature"),
        "on the anime head": _cases(_nameless, _HEADS["anime"], "anime"),
        "on a jaw that opens twice as far": _cases(_nameless, _scaled("jawOpen", 2)),
        "on brows that rise a third as far": _cases(_nameless, _scaled(("browInner", "browOuter"), 1 / 3)),
        "on sliders that may overshoot to 10": _cases(_nameless, replace(human, ranges=10 * human.limits)),
        "on sliders that run to 10": (replace(case, units=10) for case in _cases(_nameless, long_sliders)),
    }


def is_solved(take: MarkerTake) -> bool:
    with suppress(MienError):
        solve_markers(take, _HEADS["human"])
        return True
    return False


def odd_faces() -> Iterator[MarkerTake]:
    rng = np.random.default_rng(0)
    for case in _cases(lambda take, _: take, _HEADS["human"]):
        for count, scale in ((12, 1), (16, 10), (24, 10), (24, 0.1)):
            take = _nameless(case.take, rng, count)
            yield replace(take, points=scale * take.points, vouched=False)


def bodies() -> Iterator[MarkerTake]:
    """Yield each public take of a body, as it is and at a face's size."""
    for path in sorted(PUBLIC_DATA.glob("formats/*/*")):
        with suppress(MienError):
            take = read_take(path)
            if isinstance(take, MarkerTake) and take.labelled and take.visible.any():
                yield take
                yield replace(take, points=take.points * 0.18 / (upright(take)[2] or 1))


def _cases(change: Change, rig: Rig, head: str = "human") -> Iterator[SolveCase]:
    for seed in range(_PEOPLE):
        rng = np.random.default_rng(seed)
        acted = performance(_HEADS["human"].names, _SECONDS, rng)
        truth = acted if head == "human" else weights(retarget_take(acted, rig).take)
        yield SolveCase(change(captured(acted, person(seed), rng), rng), rig, truth.values, head)


def _another_day() -> Iterator[SolveCase]:
    for seed, case in enumerate(_cases(lambda take, _: take, _HEADS["human"])):
        rng = np.random.default_rng([seed, 1])
        for slip in (0, 0.7e-3, 1.5e-3):
            acted = performance(case.rig.names, _SECONDS, rng)
            acted = replace(acted, values=acted.values[-4 * RATE :])
            actor = person(seed)
            actor = replace(actor, neutral=actor.neutral + rng.normal(0, slip, actor.neutral.shape))
            yield SolveCase(captured(acted, actor, rng), case.rig, acted.values, earlier=case.take)


def _dense() -> Iterator[SolveCase]:
    rig = _HEADS["human"]
    for name in ("hello.csv", "range.csv"):
        acted = weights(sample_path(name))
        take = dense_markers(acted.frames, 150, np.random.default_rng(0), name)
        yield SolveCase(take, rig, acted.columns(rig.names))


def _scaled(stems: str | tuple[str, ...], factor: float) -> Rig:
    rig = _HEADS["human"]
    factors = np.array([factor if name.startswith(stems) else 1 for name in rig.names], np.float32)
    return replace(rig, deltas=rig.deltas * factors[:, None, None])


def _nameless(take: MarkerTake, rng: np.random.Generator, count: int | None = None) -> MarkerTake:
    points = take.points[:, rng.permutation(take.points.shape[1])[:count]]
    return MarkerTake(tuple(f"M{each}" for each in range(points.shape[1])), points, rate=RATE, vouched=True)


def _one_side(take: MarkerTake, rng: np.random.Generator) -> MarkerTake:
    names = tuple(name for name in take.names if not name.endswith("_L"))
    return _nameless(replace(take, names=names, points=take.points[:, np.isin(take.names, names)]), rng)


def _picture(take: MarkerTake, rng: np.random.Generator, swing: float = 0) -> MarkerTake:
    rotation, centre, _ = upright(take)
    turns = Rotation.from_rotvec(np.outer(np.sin(take.times), [0, 0, swing]), degrees=True).as_matrix()
    points = ((take.points - centre) @ rotation.T @ turns)[..., [0, 2, 1]] * [1, 1, 0]
    return _nameless(replace(take, points=points), rng)


def _spoilt(take: MarkerTake, rng: np.random.Generator) -> MarkerTake:
    count = len(take.names)
    points = take.points + rng.normal(0, 4e-4, take.points.shape)
    points[rng.integers(take.frames, size=40), rng.integers(count, size=40)] += rng.normal(0, 0.01, (40, 3))
    for start in rng.integers(take.frames, size=60):
        points[start : start + rng.integers(5, 45), rng.integers(count)] = np.nan
    return replace(take, points=points)


def _shaking(take: MarkerTake, rng: np.random.Generator) -> MarkerTake:
    points = take.points.copy()
    points[:, take.index("Cheek_L")] += rng.normal(0, 2e-3, (take.frames, 3))
    return replace(take, points=points)
