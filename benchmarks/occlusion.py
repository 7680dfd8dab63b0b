"""Akhter et al.'s comparisons: four kinds of occlusion (figure 7), and compactness (6a).

`python -m benchmarks.occlusion` draws both in docs/images/clean-up-errors.png.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mien import MarkerTake, fill_gaps
from mien.arrays import Array, Mask
from mien.bilinear.published.basis import TRAJECTORY_BASES, BilinearBasis, learn_shapes
from mien.bilinear.stabilised import stabilise

from . import plain_fills
from .data import PUBLIC_DATA, markers
from .faults import patches, without
from .simulated import examples_of

KINDS = ("Markers never seen", "Whole frames", "Both", "Patches")
OURS, PRINTED = "Mien", "Truncated least squares"

Filler = Callable[..., MarkerTake]
FILLERS: dict[str, Filler] = {
    OURS: fill_gaps,
    PRINTED: partial(fill_gaps, method="dct"),
    "Kalman smoother": partial(plain_fills.with_head_held, plain_fills.kalman),
    "PCA": partial(plain_fills.with_head_held, plain_fills.pca),
    "Spline": partial(plain_fills.with_head_held, plain_fills.spline),
}
_SCATTERED = 0.2
_SEQUENCE = 100


def clean_takes() -> dict[str, MarkerTake]:
    """Return three takes of one person: the real ones, or else simulated."""
    if paths := sorted(PUBLIC_DATA.glob("markers/*.c3d")):
        return {f"real {path.stem}": markers(path) for path in paths}
    simulated = examples_of(0, 3, 30)
    return {f"simulated {number}": markers(each.source) for number, each in enumerate(simulated, 1)}


def occlusion_errors(takes: list[MarkerTake]) -> dict[str, dict[str, float]]:
    """Return the mean mm in the gaps, by kind and method; NaN where a method cannot fill that kind.

    The gaps are cut in each take's second half. Every method may learn from its first and the other takes.
    """
    errors: dict[str, dict[str, list[float]]] = {kind: {name: [] for name in FILLERS} for kind in KINDS}
    rng = np.random.default_rng(0)
    for take in takes:
        first, truth = (replace(take, points=half) for half in np.array_split(take.points, 2))
        references = [first, *(other for other in takes if other is not take)]
        for kind in KINDS:
            hidden = _hidden(kind, truth, rng)
            gapped = without(truth, hidden)
            for name, fill in FILLERS.items():
                misses = np.linalg.norm(fill(gapped, learn_from=references).points - truth.points, axis=2)
                errors[kind][name].append(1000 * misses[hidden].mean())
    return {kind: {name: float(np.mean(each)) for name, each in row.items()} for kind, row in errors.items()}


def compactness(takes: list[MarkerTake]) -> dict[str, Array]:
    """Return each model's best at each size, as rows of (coefficients for 100 frames, mean mm)."""
    stabilised = [stabilise(take.points, take.rate) for take in takes]
    poses = [face.turned_to(stabilised[0].rest) for face in stabilised]
    whole = [(face.rest + face.offsets - stabilised[0].rest).reshape(len(face.offsets), -1) for face in poses]
    sequences = np.concatenate(
        [w[: len(w) // _SEQUENCE * _SEQUENCE].reshape(-1, _SEQUENCE, w.shape[1]) for w in whole]
    )

    def row(trajectories: Array, shapes: Array) -> tuple[int, float]:
        basis = BilinearBasis(trajectories, shapes)
        return trajectories.shape[1] * shapes.shape[1], _mean_mm(
            basis.reconstruct(basis.coefficients(sequences)) - sequences
        )

    sizes = (2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90)
    every_frame = np.eye(_SEQUENCE)
    every_marker = np.eye(sequences.shape[2])
    pca = learn_shapes(list(sequences), every_frame)[0]
    curves = {
        "PCA": [row(every_frame, pca[:, :count]) for count in sizes],
        "Spline": [row(TRAJECTORY_BASES["bspline"](_SEQUENCE, count), every_marker) for count in sizes],
        "Kalman smoother": [
            (_SEQUENCE * n, _mean_mm(plain_fills.smoothed(sequences, n) - sequences)) for n in sizes[1::2]
        ],
    }
    for kind, name in (("dct", "Bilinear, DCT"), ("bspline", "Bilinear, B-spline")):
        curves[name] = []
        for trajectories in (TRAJECTORY_BASES[kind](_SEQUENCE, count) for count in sizes):
            shapes = learn_shapes(list(sequences), trajectories)[0]
            curves[name] += [row(trajectories, shapes[:, :count]) for count in sizes]
    return {name: _best_at_each_size(np.array(sorted(rows))) for name, rows in curves.items()}


def _hidden(kind: str, take: MarkerTake, rng: np.random.Generator) -> Mask:
    if kind == "Patches":
        return patches(take, 0.12, rng)
    hidden = rng.random(take.points.shape[:2]) < _SCATTERED
    if kind != "Whole frames":
        hidden[:, rng.choice(len(take.names), 4, replace=False)] = True
    if kind != "Markers never seen":
        for start in range(40, take.frames - 40, 100):
            hidden[start : start + rng.integers(3, 20)] = True
    return hidden


def _mean_mm(misses: Array) -> float:
    return 1000 * float(np.linalg.norm(misses.reshape(-1, 3), axis=1).mean())


def _best_at_each_size(rows: Array) -> Array:
    return rows[rows[:, 1] == np.minimum.accumulate(rows[:, 1])]


def draw(errors: dict[str, dict[str, float]], curves: dict[str, Array], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((11, 4), layout="constrained")
    bars, lines = figure.subplots(1, 2, width_ratios=(3, 2))
    colours = {name: f"C{index}" for index, name in enumerate(FILLERS)} | {
        "Bilinear, DCT": "C0",
        "Bilinear, B-spline": "C9",
    }
    for index, name in enumerate(FILLERS):
        places = np.arange(len(KINDS)) + 0.17 * (index - 2)
        heights = [errors[kind][name] for kind in KINDS]
        drawn = bars.bar(places, np.nan_to_num(heights), 0.16, label=name, color=colours[name])
        bars.bar_label(
            drawn, ["n/a" if np.isnan(height) else f"{height:.2f}" for height in heights], fontsize=7
        )
    bars.set_xticks(range(len(KINDS)), KINDS)
    bars.set(title="Filling four kinds of occlusion", ylabel="Mean error in the gaps, mm")
    for name, rows in curves.items():
        lines.semilogx(*rows.T, label=name, color=colours[name])
    lines.set(
        title="Compactness", xlabel="Coefficients for 100 frames", ylabel="Mean error, mm", ylim=(0, 1.5)
    )
    for axes in (bars, lines):
        axes.legend(frameon=False, fontsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    takes = list(clean_takes().values())
    draw(
        occlusion_errors(takes),
        compactness(takes),
        Path(__file__).parents[1] / "docs/images/clean-up-errors.png",
    )
