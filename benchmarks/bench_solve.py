"""The direct solve, from markers to weights."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import lsq_linear

from mien.arrays import Array, Mask
from mien.formats import read_rig
from mien.prepare.orientation import upright
from mien.retarget.pipeline import retarget_take
from mien.rig import Rig
from mien.solve.actor.finding import find_actor
from mien.solve.direct import solve_markers
from mien.take import MarkerTake
from mien_samples import sample_path

from .blenders import in_a_new_blender, peak_megabytes
from .data import PUBLIC_DATA, markers, skin
from .measure import Figure, over_seeds, peak_bytes, seconds
from .plain_solve import STRIDE, plain_solve
from .scores import mesh_error
from .simulated import captured, performance, person

_HEADS = {"ict": "ICT", "makehuman": "MakeHuman"}


def figures() -> Iterator[Figure]:
    megabytes, count = in_a_new_blender(an_hour)
    yield Figure(
        f"An hour of {count:.0f} markers at 120 Hz: peak MB of the whole process", megabytes, at_most=1500
    )
    yield from _simulated_people()
    if not PUBLIC_DATA.exists():
        yield from _speed(markers(sample_path("range.c3d")), read_rig(sample_path("human.npz")), "sample")
        return
    rigs = {name: read_rig(PUBLIC_DATA / f"rigs/{name}.npz") for name in _HEADS}
    yield from _speed(markers(PUBLIC_DATA / "cases/solve/range.c3d"), rigs["ict"], "ICT")
    for name, rig in rigs.items():
        yield from _simulated(name, rig)
        yield from _shoot(name, rig)
        yield from _real(name, rig)
    yield from _harder_takes(rigs["ict"])


def an_hour() -> list[float]:
    """Return the peak MB of solving an hour that is in memory, with no actor yet; and its markers' count."""
    public = PUBLIC_DATA.exists()
    take = markers(PUBLIC_DATA / "cases/solve/range.c3d" if public else sample_path("range.c3d"))
    rig = read_rig(PUBLIC_DATA / "rigs/ict.npz" if public else sample_path("human.npz"))
    frames = np.pad(np.arange(take.frames), (0, 3600 * 120), mode="reflect")[: 3600 * 120]
    retarget_take(MarkerTake(take.names, take.points[frames], rate=120.0), rig)
    return [peak_megabytes(), len(take.names)]


def _looped(take: MarkerTake, frames: int) -> MarkerTake:
    """Return the take played forwards and backwards at 60 Hz until it is long enough."""
    points = np.pad(take.points, ((0, frames), (0, 0), (0, 0)), mode="reflect")[:frames]
    return MarkerTake(take.names, points, rate=60.0)


def _speed(take: MarkerTake, rig: Rig, head: str) -> Iterator[Figure]:
    short, long = _looped(take, 7200), _looped(take, 72000)
    what = f"Two minutes of {len(take.names)} markers on the {head} head"
    spent = seconds(lambda: solve_markers(short, rig))
    yield Figure(f"{what}, times faster than it plays", short.duration / spent, at_least=50)
    yield Figure(f"{what}, peak MB", peak_bytes(lambda: solve_markers(short, rig)) / 1e6, at_most=300)
    yield Figure(
        "Ten times the frames, times the time",
        seconds(lambda: solve_markers(long, rig), 1) / spent,
        at_most=12,
    )
    yield Figure("Standing that take upright for the viewport, ms", 1e3 * seconds(lambda: upright(short)))

    solution = solve_markers(short, rig)
    problem = solution.fit.problem
    fit = solution.fit
    points = solution.actor.markers.reader(short).read(short.points, short.times)[0][:, fit.used]
    curvature, to_pull = problem.normal_equations()
    root = np.linalg.cholesky(curvature)
    pulls = (points[::72] - problem.rest).reshape(100, -1) @ to_pull - problem.sparsity
    targets = np.linalg.solve(root, pulls.T).T
    bounds = (problem.limits + np.array([0, 1e-9])).T
    peer = 72 * seconds(lambda: [lsq_linear(root.T, target, bounds, method="bvls") for target in targets], 1)
    ours = seconds(lambda: problem.solve_smoothly(points, 0.75))
    yield Figure(
        "Its weights, times faster than SciPy's `lsq_linear` frame by frame", peer / ours, at_least=10
    )


def _truth(case: str, name: str) -> Array:
    return np.load(PUBLIC_DATA / f"cases/solve/{case}_{name}_truth.npz")["weights"]


def _mesh_error(name: str, rig: Rig, weights: Array, truth: Array) -> float:
    return mesh_error(rig, weights, truth, skin(PUBLIC_DATA / f"rigs/{name}.npz"))


def _both_errors(take: MarkerTake, truth: Array, rig: Rig, vertices: Mask) -> tuple[float, float]:
    """Return Mien's mesh error, and the plain method's."""
    return (
        mesh_error(rig, solve_markers(take, rig).weights.values, truth, vertices),
        mesh_error(rig, plain_solve(take, rig, vertices), truth[::STRIDE], vertices),
    )


def _simulated_people() -> Iterator[Figure]:
    rig = read_rig(sample_path("human.npz"))
    vertices = skin(sample_path("human.npz"))
    errors = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        acted = performance(rig.names, 40, rng)
        errors.append(_both_errors(captured(acted, person(seed), rng), acted.values, rig, vertices))
    ours, plain = np.transpose(errors)
    yield over_seeds("Mesh error, simulated people on the sample head", ours, at_most=plain.mean())
    yield over_seeds("The same by the plain method", plain)


def _simulated(name: str, rig: Rig) -> Iterator[Figure]:
    for case in ("range", "lines"):
        take = markers(PUBLIC_DATA / f"cases/solve/{case}.c3d")
        truth = _truth(case, name)
        ours, plain = _both_errors(take, truth, rig, skin(PUBLIC_DATA / f"rigs/{name}.npz"))
        yield Figure(f"Mesh error, simulated `{case}` on {_HEADS[name]}", ours, at_most=plain)
        yield Figure("The same by the plain method", plain)


def _shoot(name: str, rig: Rig) -> Iterator[Figure]:
    folder = PUBLIC_DATA / "cases/shoot"
    lines = [markers(path) for path in sorted(folder.glob("line*.c3d"))]
    truth = np.load(folder / f"{name}_truth.npz")
    errors = [
        _mesh_error(
            name,
            rig,
            np.vstack([solve_markers(line, rig, actor=actor).weights.values for line in lines]),
            truth["weights"],
        )
        for actor in (find_actor([markers(folder / "range.c3d")]), None)
    ]
    what = f"Mesh error, simulated lines that never rest on {_HEADS[name]}"
    yield Figure(f"{what}, with their actor", errors[0], at_most=errors[1])
    yield Figure("The same, each line as its own actor", errors[1])


def _harder_takes(rig: Rig) -> Iterator[Figure]:
    take = markers(PUBLIC_DATA / "cases/solve/lines.c3d")
    truth = _truth("lines", "ict")
    rng = np.random.default_rng(0)
    rotation, centre, _ = upright(take)
    widest = int(np.argmax(truth[:, rig.names.index("jawOpen")]))
    variants = {
        "starting with the jaw wide open": take.points[widest:],
        "with only 20 markers": take.points[:, :20],
        "with half the samples missing": np.where(
            rng.random((*take.visible.shape, 1)) < 0.5, np.nan, take.points
        ),
        "with 0.7 mm of noise": take.points + rng.normal(0, 0.7e-3, take.points.shape),
        "seen from the front in 2D": ((take.points - centre) @ rotation.T)[..., [0, 2, 1]] * [1, 1, 0],
    }
    for how, points in variants.items():
        weights = solve_markers(
            replace(take, names=take.names[: points.shape[1]], points=points), rig
        ).weights
        error = _mesh_error("ict", rig, weights.values, truth[-len(points) :])
        yield Figure(f"Mesh error, `lines` on ICT {how}", error)


def _real(name: str, rig: Rig) -> Iterator[Figure]:
    left = "_L" if name == "ict" else "Left"
    measured = np.load(PUBLIC_DATA / "markers/motion.npz")
    jaw, brows = (
        solve_markers(markers(PUBLIC_DATA / f"markers/{take}.c3d"), rig).weights
        for take in ("jaw", "eyebrows")
    )
    shapes = ("browInnerUp", f"browInnerUp{left}", f"browOuterUp{left}", f"browDown{left}")
    opening = jaw.columns(("jawOpen",))[:, 0]
    lift = brows.columns(shapes) @ [1, 1, 1, -1]
    for part, curve, least in (("chin", opening, 0.9), ("brow", lift, 0.85)):
        follows = np.corrcoef(curve, measured[part])[0, 1]
        yield Figure(f"Correlation of {_HEADS[name]}'s shapes with the real {part}", follows, at_least=least)
