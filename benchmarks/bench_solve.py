"""The direct solve, from markers to weights."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.optimize import lsq_linear
from scipy.spatial import KDTree

from mien.arrays import Array, Mask
from mien.formats import read_rig, read_take
from mien.interpolation import bridge_gaps
from mien.prepare.head_motion import track_head
from mien.prepare.orientation import upright
from mien.retarget.pipeline import retarget_take
from mien.rig import Rig
from mien.solve.direct import solve_markers
from mien.solve.finding import find_actor
from mien.take import MarkerTake
from mien_samples import sample_path

from .blenders import in_a_new_blender, peak_megabytes
from .measure import PUBLIC_DATA, Figure, peak_bytes, seconds

_HEADS = {"ict": "ICT", "makehuman": "MakeHuman"}
_PLAIN_STRIDE, _PLAIN_RIDGE = 10, 2e-3


def figures() -> Iterator[Figure]:
    megabytes, markers = in_a_new_blender(an_hour)
    yield Figure(
        f"An hour of {markers:.0f} markers at 120 Hz: peak MB of the whole process", megabytes, at_most=1500
    )
    if not PUBLIC_DATA.exists():
        yield from _speed(_markers(sample_path("range.c3d")), read_rig(sample_path("human.npz")), "sample")
        return
    rigs = {name: read_rig(PUBLIC_DATA / f"rigs/{name}.npz") for name in _HEADS}
    yield from _speed(_markers(PUBLIC_DATA / "cases/solve/range.c3d"), rigs["ict"], "ICT")
    for name, rig in rigs.items():
        yield from _simulated(name, rig)
        yield from _shoot(name, rig)
        yield from _real(name, rig)
    yield from _harder_takes(rigs["ict"])


def an_hour() -> list[float]:
    """With the take in memory, and its actor still to be found."""
    public = PUBLIC_DATA.exists()
    take = _markers(PUBLIC_DATA / "cases/solve/range.c3d" if public else sample_path("range.c3d"))
    rig = read_rig(PUBLIC_DATA / "rigs/ict.npz" if public else sample_path("human.npz"))
    frames = np.pad(np.arange(take.frames), (0, 3600 * 120), mode="reflect")[: 3600 * 120]
    retarget_take(MarkerTake(take.names, take.points[frames], rate=120.0), rig)
    return [peak_megabytes(), len(take.names)]


def _markers(path: Path) -> MarkerTake:
    take = read_take(path)
    assert isinstance(take, MarkerTake)
    return take


def _looped(take: MarkerTake, frames: int) -> MarkerTake:
    """Played forwards and backwards at 60 Hz until it is long enough."""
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
    problem, fit = solution.fit.problem, solution.fit
    points = solution.actor.markers.reader(short).read(short.points, short.times)[0][:, fit.used]
    curvature, to_pull = problem.normal_equations()
    root = np.linalg.cholesky(curvature)
    pulls = (points[::72] - problem.rest).reshape(100, -1) @ to_pull - problem.sparsity
    targets, bounds = np.linalg.solve(root, pulls.T).T, (problem.limits + np.array([0, 1e-9])).T
    peer = 72 * seconds(lambda: [lsq_linear(root.T, target, bounds, method="bvls") for target in targets], 1)
    ours = seconds(lambda: problem.solve_smoothly(points, 0.75))
    yield Figure(
        "Its weights, times faster than SciPy's `lsq_linear` frame by frame", peer / ours, at_least=10
    )


def _truth(case: str, name: str) -> Array:
    return np.load(PUBLIC_DATA / f"cases/solve/{case}_{name}_truth.npz")["weights"]


def _skin(name: str) -> Mask:
    return np.load(PUBLIC_DATA / f"rigs/{name}.npz")["part"] == 0


def _mesh_error(name: str, rig: Rig, weights: Array, truth: Array) -> float:
    """The distance between the two posed skins, over the motion of the true one."""
    deltas = rig.deltas[:, _skin(name)].reshape(len(rig.names), -1).astype(float)
    gram, miss = deltas @ deltas.T, weights - truth
    return float(np.sqrt(np.sum(miss @ gram * miss) / np.sum(truth @ gram * truth)))


def _simulated(name: str, rig: Rig) -> Iterator[Figure]:
    for case in ("range", "lines"):
        take, truth = _markers(PUBLIC_DATA / f"cases/solve/{case}.c3d"), _truth(case, name)
        plain = _mesh_error(name, rig, _plain_solve(take, rig, _skin(name)), truth[::_PLAIN_STRIDE])
        error = _mesh_error(name, rig, solve_markers(take, rig).weights.values, truth)
        yield Figure(f"Mesh error, simulated `{case}` on {_HEADS[name]}", error, at_most=round(plain, 3))


def _plain_solve(take: MarkerTake, rig: Rig, skin: Mask) -> Array:
    """Of some frames: a rigid fit, closest points from the right orientation, and bounded least squares."""
    points = bridge_gaps(take.points)
    still = track_head(points, points[0])[0].remove(points) @ upright(take)[0].T
    moving = np.flatnonzero(skin & (np.abs(rig.deltas).max((0, 2)) > 1e-3))
    tree, rest = KDTree(rig.neutral[moving]), still[0] - still[0].mean(0)
    front = rig.neutral[moving].mean(0) * [1, 0, 1] + [0, rig.neutral[moving, 1].min() - rest[:, 1].min(), 0]
    placed, turn = rest + front, np.eye(3)
    for _ in range(30):
        bound = moving[tree.query(placed)[1]]
        centre = rig.neutral[bound].mean(0)
        turn = orthogonal_procrustes(rest, rig.neutral[bound] - centre)[0]
        placed = rest @ turn + centre
    basis = np.vstack(
        [rig.deltas[:, bound].reshape(len(rig.names), -1).T, _PLAIN_RIDGE * np.eye(len(rig.names))]
    )
    moves = ((still[::_PLAIN_STRIDE] - still[0]) @ turn).reshape(-1, 3 * len(bound))
    return np.array(
        [lsq_linear(basis, np.pad(move, (0, len(rig.names))), (0, 1), "bvls").x for move in moves]
    )


def _shoot(name: str, rig: Rig) -> Iterator[Figure]:
    folder = PUBLIC_DATA / "cases/shoot"
    lines, truth = (
        [_markers(path) for path in sorted(folder.glob("line*.c3d"))],
        np.load(folder / f"{name}_truth.npz"),
    )
    errors = [
        _mesh_error(
            name,
            rig,
            np.vstack([solve_markers(line, rig, actor=actor).weights.values for line in lines]),
            truth["weights"],
        )
        for actor in (find_actor([_markers(folder / "range.c3d")]), None)
    ]
    what = f"Mesh error, simulated lines that never rest on {_HEADS[name]}"
    yield Figure(
        f"{what}, with their actor (the limit: each as its own)", errors[0], at_most=round(errors[1], 3)
    )


def _harder_takes(rig: Rig) -> Iterator[Figure]:
    take, truth = _markers(PUBLIC_DATA / "cases/solve/lines.c3d"), _truth("lines", "ict")
    rng, (rotation, centre, _) = np.random.default_rng(0), upright(take)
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
    left, measured = "_L" if name == "ict" else "Left", np.load(PUBLIC_DATA / "markers/motion.npz")
    jaw, brows = (
        solve_markers(_markers(PUBLIC_DATA / f"markers/{take}.c3d"), rig).weights
        for take in ("jaw", "eyebrows")
    )
    shapes = ("browInnerUp", f"browInnerUp{left}", f"browOuterUp{left}", f"browDown{left}")
    opening, lift = jaw.columns(("jawOpen",))[:, 0], brows.columns(shapes) @ [1, 1, 1, -1]
    for part, curve, least in (("chin", opening, 0.9), ("brow", lift, 0.85)):
        follows = np.corrcoef(curve, measured[part])[0, 1]
        yield Figure(f"Correlation of {_HEADS[name]}'s shapes with the real {part}", follows, at_least=least)
