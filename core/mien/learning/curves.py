"""The simplest explanation of a shape's corrections: a gain, a curve, or that it follows another shape."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from .edits import folds_of, number_edits
from .training_set import TrainingSet

# The terms of a shape's change: its own weight, a constant, what passes each of two knees, and its leader.
GAIN, OFFSET, FIRST_BEND, SECOND_BEND, LEAD = TERMS = range(5)
_OWN_FORMS = (list[int](), [GAIN], [OFFSET], [GAIN, OFFSET], [GAIN, FIRST_BEND, SECOND_BEND], [*range(LEAD)])
_FORMS = sorted(filter(None, (form + lead for form in _OWN_FORMS for lead in ([], [LEAD]))), key=len)

# The share of the corrections to a shape that a curve may leave, in edits that were left out. Edits in frames
# that were not marked as counting may be single fixes, whose ease a curve must not learn.
_LEFT, _LEFT_UNMARKED = 0.5, 0.25
_WORTH_A_TERM = 0.8  # of the simpler form's error
_EXACT = 0.02  # of the error with no curve: no further term is wanted
_LEAST_RANGE = 0.1  # a shape must have moved this far for a slope on it to hold further on
_STEEPEST = 3.0
_TYPICAL_MISS = 0.02  # larger misses count less and less, so that a one-off does not bend the curve
_MOST_ROWS = 3000
_REWEIGHTINGS = 8


@dataclass(frozen=True, eq=False)
class Curves:
    """`slopes` is (shapes, terms), `knees` (shapes, 2) and `leaders` (shapes,), each a shape's index."""

    slopes: Array
    knees: Array
    leaders: Indices

    @classmethod
    def none(cls, shapes: int) -> "Curves":
        return cls(np.zeros((shapes, len(TERMS))), np.zeros((shapes, 2)), np.arange(shapes))

    @property
    def shapes(self) -> Indices:
        """Those that it changes."""
        return np.flatnonzero(self.slopes.any(1))

    def change(self, weights: Array) -> Array:
        """Return the change that the curves make to (frames, shapes) weights."""
        change = np.zeros_like(weights)
        for shape in self.shapes:
            terms = _terms(weights[:, shape], self.knees[shape], weights[:, self.leaders[shape]])
            change[:, shape] = terms @ self.slopes[shape]
        return change


def fit_curves(training_set: TrainingSet, base: Array, limits: Array) -> tuple[Curves, Array]:
    """Fit the curves that hold on edits left out. Also return each frame's change, without its own edit."""
    curves = Curves.none(base.shape[1])
    left_out = np.zeros_like(base)
    edited = training_set.edited(base)
    rows = np.flatnonzero(training_set.known)
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    moving = np.ptp(base[rows], axis=0) > _LEAST_RANGE
    left = _LEFT_UNMARKED if training_set.unmarked else _LEFT
    for shape in np.flatnonzero(edited.any(0)):
        folds = folds_of(number_edits(edited[:, shape], training_set))
        if len(np.unique(folds[rows])) <= max(folds.max(), 1):  # one edit alone proves nothing
            continue
        own = base[:, shape]
        wanted = training_set.answers[:, shape]
        curves.knees[shape] = np.array([1, 2]) / 3 * own[rows].max()
        curves.leaders[shape] = _likeliest_leader(base[rows], wanted[rows], shape, moving)
        terms = _terms(own, curves.knees[shape], base[:, curves.leaders[shape]])
        usable = np.array([moving[shape], True, moving[shape], moving[shape], curves.leaders[shape] != shape])
        room = limits[shape] - own[rows, None]
        if form := _simplest_form(terms[rows], (wanted - own)[rows], room, folds[rows], usable, left):
            fitting = terms[rows][:, form], (wanted - own)[rows], room
            curves.slopes[shape, form] = _fit(*fitting)
            left_out[:, shape] = np.sum(terms[:, form] * _fit_without(*fitting, folds[rows])[folds], axis=1)
    return curves, left_out


def _terms(own: Array, knees: Array, leader: Array) -> Array:
    return np.column_stack([own, np.ones(len(own)), np.maximum(own[:, None] - knees, 0), leader])


def _likeliest_leader(base: Array, wanted: Array, shape: int, moving: Mask) -> int:
    """Return the shape that best explains what this one's own weight does not; or itself, if none moves."""
    own = np.column_stack([base[:, shape], np.ones(len(base))])
    both = np.column_stack([base, wanted])
    left = both - own @ np.linalg.lstsq(own, both, rcond=None)[0]
    scores = np.abs(left[:, -1] @ left[:, :-1]) / (np.linalg.norm(left[:, :-1], axis=0) + 1e-9)
    scores *= moving & (np.arange(len(moving)) != shape)
    return int(scores.argmax()) if scores.any() else shape


def _simplest_form(
    terms: Array, change: Array, room: Array, folds: Indices, usable: Mask, left: float
) -> list[int]:
    """Return the terms to use, or none.

    `room` is (rows, 2): the changes at which the slider meets its limits.
    """
    untouched = np.abs(change).sum()
    best = list[int]()
    bar = left * untouched
    for form in _FORMS:
        if not usable[form].all() or bar < _EXACT * untouched:
            continue
        slopes = _fit_without(terms[:, form], change, room, folds)
        error = np.abs(np.clip(np.sum(terms[:, form] * slopes[folds], axis=1), *room.T) - change).sum()
        if error < bar and np.abs(slopes).max() <= _STEEPEST:
            best = form
            bar = _WORTH_A_TERM * error
    return best


def _fit_without(terms: Array, change: Array, room: Array, folds: Indices) -> Array:
    """Return the slopes from all rows but those of each fold, shape (folds, terms)."""
    kept = (folds != fold for fold in range(folds.max() + 1))
    return np.array([_fit(terms[rows], change[rows], room[rows]) for rows in kept])


def _fit(terms: Array, change: Array, room: Array) -> Array:
    """Fit slopes by reweighted least squares.

    To pass a limit is no error where the artist's weight sits on it.
    """
    say = np.ones(len(change))
    for _ in range(_REWEIGHTINGS):
        weighted = terms.T * say
        slopes = np.linalg.solve(weighted @ terms + 1e-6 * np.eye(terms.shape[1]), weighted @ change)
        guess = terms @ slopes
        clipped = np.clip(guess, *room.T)
        beyond = (clipped != guess) & (np.abs(clipped - change) < 1e-3)
        say = ~beyond / np.hypot(1, (guess - change) / _TYPICAL_MISS)
    return slopes
