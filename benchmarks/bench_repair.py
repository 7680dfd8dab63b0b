"""Fill, denoise and label against plain methods, on takes with simulated faults."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mien import MarkerTake, denoise, fill_gaps, label_markers
from mien.arrays import Mask

from . import faults, plain_fills, plain_repairs
from .measure import Figure, over_seeds
from .occlusion import clean_takes, compactness, occlusion_errors
from .simulated import dense_markers

_SEEDS = 3
_GAPS, _JITTER = 0.12, 0.5e-3  # a share of the samples; metres on each axis
_PAPERS_ERROR_MM = 0.5


def figures() -> Iterator[Figure]:
    takes = clean_takes()
    for name, take in takes.items():
        for what, trial in (("Fill, mm", _fill), ("Denoise, mm", _denoise), ("Label, % wrong", _label)):
            ours, plain = np.transpose([trial(take, np.random.default_rng(seed)) for seed in range(_SEEDS)])
            yield over_seeds(f"{what}, {name}", ours, at_most=plain.mean())
            yield over_seeds("The same by the plain method", plain)
    yield from _dense()
    yield from _as_in_the_paper(list(takes.values()))


def _millimetres(take: MarkerTake, truth: MarkerTake, where: Mask) -> float:
    return 1000 * float(np.linalg.norm(take.points - truth.points, axis=2)[where].mean())


def _fill(truth: MarkerTake, rng: np.random.Generator) -> tuple[float, float]:
    """Return Mien's error and the plain method's, which is the better of a spline and PCA."""
    take = faults.occluded(truth, _GAPS, rng)
    plain = [plain_fills.with_head_held(method, take, ()) for method in (plain_fills.spline, plain_fills.pca)]
    ours, *theirs = (_millimetres(each, truth, ~take.visible) for each in (fill_gaps(take), *plain))
    return ours, min(theirs)


def _denoise(truth: MarkerTake, rng: np.random.Generator) -> tuple[float, float]:
    """Return Mien's error and the plain filter's, at the cut-off that proves best against the truth."""
    take = faults.noisy(truth, _JITTER, rng)
    plain = [plain_repairs.filtered(take, hertz) for hertz in (2, 3, 4, 5, 6, 8, 10, 12)]
    ours, *theirs = (_millimetres(each, truth, truth.visible) for each in (denoise(take), *plain))
    return ours, min(theirs)


def _label(whole: MarkerTake, rng: np.random.Generator) -> tuple[float, float]:
    truth = faults.occluded(whole, _GAPS, rng)
    cloud = faults.cloud(truth, rng)
    template = replace(whole, points=whole.points[:1])
    ours, plain = (
        100 * float(np.any(label(cloud, template).points != truth.points, axis=2)[truth.visible].mean())
        for label in (label_markers, plain_repairs.labelled_frame_by_frame)
    )
    return ours, plain


def _dense() -> Iterator[Figure]:
    rngs = list(map(np.random.default_rng, range(_SEEDS)))
    ours, plain = np.transpose([_label(dense_markers(600, 315, rng), rng) for rng in rngs])
    yield over_seeds("Label, % wrong, 315 simulated markers", ours, at_most=0.1)
    yield over_seeds("The same by the plain method", plain)
    errors = []
    for rng in rngs:
        truth = dense_markers(600, 315, rng)
        range_take = dense_markers(1200, 315, rng, "range.csv")
        take = faults.without(truth, rng.random(truth.visible.shape) < 0.99)
        errors.append(_millimetres(fill_gaps(take, learn_from=[range_take]), truth, ~take.visible))
    yield over_seeds("Fill, mm, 99% of those markers' samples missing, with a range take", errors)


def _as_in_the_paper(takes: list[MarkerTake]) -> Iterator[Figure]:
    for kind, errors in occlusion_errors(takes).items():
        for name, error in errors.items():
            if not np.isnan(error):
                yield Figure(f"{kind}, mm in the gaps: {name}", error)
    for name, rows in compactness(takes).items():
        needed = np.interp(-_PAPERS_ERROR_MM, -rows[:, 1], rows[:, 0])
        yield Figure(f"Coefficients for 100 frames at {_PAPERS_ERROR_MM} mm: {name}", float(needed))
