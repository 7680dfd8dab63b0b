"""What fixed frames teach: a change to the weights near their poses, for each part of the face apart."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, Indices, Mask
from ...take import WeightTake
from ...transfer.meanings import name_matrix
from ..outcome import CLEARLY
from .cues import Cues
from .evidence import FixedFrames
from .kernel import USUAL_SIZES, Moments, part_kernel, weighed
from .parts import PARTS, FaceParts
from .regression import Observations, regress

# Standard deviations, in sliders' travels: of a keyed shape, and of one that was left beside a keyed one.
_KEY_NOISE, _UNKEYED_NOISE = 0.03, 0.02
_PIN_NOISE = 0.005  # of the farthest that any shape moves the face
_OWN_MISFIT = 0.1  # of a shape's weight: what a fix may differ by from the rule, and teach nothing
_CHANGE_MISFIT = 0.15  # of the change itself, so that no one fix can force a steep rule
_IN_PLAY = 0.01
# Times the usual sizes: for a steep rule, a shape that Retarget never moves, and motion that it misses.
_BOLDER = np.array([[2.5, 1, 1, 1], [1, 1, 5, 1], [1, 1, 1, 12]])
_FAR_BETTER = 0.5
_MOST_FOLDS, _FOLDED_FRAMES = 10, 400  # with many frames, fewer folds
_SAME_MOMENT = 0.25  # seconds: fixes that are closer are left out together
_VALUES_AT_ONCE = 2**20


@dataclass(frozen=True)
class PartScore:
    """How a part's `fixes` were predicted when each was left out: the RMS miss in metres, and no model's."""

    fixes: int
    miss: float
    untaught: float

    @property
    def better(self) -> bool:
        return self.miss < CLEARLY * self.untaught


@dataclass(frozen=True, eq=False)
class Lesson:
    """What the `fixed` frames of one `kind` of take teach a `face`.

    `sizes` is (parts, terms), of each part's kernel. `coefficients` is (fixed frames, shapes), and is zero
    for a part whose fixes did not predict each other.
    """

    kind: str
    face: FaceParts
    cues: Cues
    fixed: FixedFrames
    sizes: Array
    coefficients: Array

    @property
    def changed(self) -> Mask:
        """(shapes,): those that it changes."""
        return self.coefficients.any(0)

    def apply(self, weights: WeightTake, cues: Array) -> WeightTake:
        """Return the weights with the change, on shapes found by name. `cues` may have no frames."""
        mixing = name_matrix(weights.names, self.face.names)
        own = WeightTake(self.face.names, weights.values @ mixing, rate=weights.rate)
        step = max(_VALUES_AT_ONCE // max(self.coefficients.size, 1), 1)
        changes = [
            self.change(Moments.at(times, own, cues, weights.rate))
            for times in np.split(weights.times, range(step, weights.frames, step))
        ]
        back = name_matrix(self.face.names, weights.names)
        return replace(weights, values=weights.values + np.concatenate(changes) @ back)

    def change(self, moments: Moments) -> Array:
        """Return (frames, shapes): what it adds to the pose of each, within the sliders' limits."""
        face = self.face
        change = np.zeros_like(moments.pose)
        for part in np.unique(face.parts[self.changed]):
            shapes = np.flatnonzero(self.changed & (face.parts == part))
            taught = self.coefficients[:, shapes].any(1)
            covariance = part_kernel(face, self.cues.parts, shapes, self.sizes[part])(
                moments, self.fixed.moments[taught]
            )
            change[:, shapes] = np.einsum("sij,js->is", covariance, self.coefficients[np.ix_(taught, shapes)])
        change = np.where(face.leaders >= 0, change[:, face.leaders], change) * face.spans
        return _within_limits(change, moments.pose, face.limits)


def learn_lesson(
    kind: str, face: FaceParts, cues: Cues, fixed: FixedFrames
) -> tuple[Lesson, dict[int, PartScore]]:
    """Return the lesson, and the score of each part of the face that has fixes."""
    sizes = np.tile(USUAL_SIZES, (len(PARTS), 1))
    coefficients = np.zeros_like(fixed.pose)
    scores = {}
    for part in PARTS:
        frames = fixed.touching(face.parts, part)
        if not np.any(frames & ~fixed.approved):
            continue
        problem = _PartProblem(face, cues, fixed.among(frames), part)
        sizes[part], scores[part] = problem.best_sizes()
        if scores[part].better:
            coefficients[np.ix_(frames, problem.shapes)] = problem.coefficients(sizes[part]).T
    return Lesson(kind, face, cues, fixed, sizes, coefficients), scores


class _PartProblem:
    """The regression for one part of the face, on the frames that touch it."""

    def __init__(self, face: FaceParts, cues: Cues, fixed: FixedFrames, part: int) -> None:
        self._face = face
        self._fixed = fixed
        self._pins = fixed.pin_parts(face.parts) == part
        in_play = np.any(np.maximum(np.abs(fixed.pose), np.abs(fixed.wanted)) > _IN_PLAY, axis=0)
        free = (face.parts == part) & (face.used | in_play | fixed.keyed[~fixed.approved].any(0))
        self.shapes = np.flatnonzero(free & (face.leaders < 0) if np.any(free & (face.leaders < 0)) else free)
        self._terms = part_kernel(face, cues.parts, self.shapes, USUAL_SIZES).terms(
            fixed.moments, fixed.moments
        )

    def coefficients(self, sizes: Array) -> Array:
        return regress(self._covariance(sizes), self._seen)

    def best_sizes(self) -> tuple[Array, PartScore]:
        """Return the usual sizes, unless a bolder term predicts the fixes far better; and their score."""
        usual = USUAL_SIZES, self.score(USUAL_SIZES)
        bolder = [(sizes, self.score(sizes)) for sizes in USUAL_SIZES * _BOLDER]
        best = min(bolder, key=lambda each: each[1].miss)
        return best if best[1].miss < _FAR_BETTER * usual[1].miss else usual

    def score(self, sizes: Array) -> PartScore:
        """Return how well each fix is predicted by the others."""
        fixed = self._fixed
        seen = self._seen
        folds = self._folds()
        covariance = self._covariance(sizes)
        noiseless = weighed(self._terms, sizes)
        guess = np.zeros_like(seen.changes)
        for fold in np.unique(folds):
            coefficients = regress(covariance, seen.among(folds != fold))
            guess[:, folds == fold] = np.einsum("sij,sj->si", noiseless[:, folds == fold], coefficients)
        spans = self._face.spans[self.shapes]
        limits = self._face.limits[self.shapes]
        guess = (_within_limits(guess.T * spans, fixed.pose[:, self.shapes], limits) / spans).T
        return PartScore(
            int(np.sum(~fixed.approved)), self._miss(seen.changes - guess), self._miss(seen.changes)
        )

    @cached_property
    def _seen(self) -> Observations:
        fixed = self._fixed
        spans = self._face.spans[self.shapes]
        keyed = fixed.keyed[:, self.shapes].T
        owners = fixed.owners[self._pins]
        # A pin says nothing of the other shapes. Keys alone say that the rest of that part looked right.
        beside = ~np.isin(np.arange(len(fixed)), owners) / _UNKEYED_NOISE**2
        return Observations(
            changes=((fixed.wanted - fixed.pose)[:, self.shapes] / spans).T,
            precision=np.where(keyed, 1 / _KEY_NOISE**2, beside),
            rows=(fixed.gradients[self._pins][..., self.shapes] * spans).reshape(-1, len(spans)),
            owners=owners.repeat(3),
            noise=_PIN_NOISE * float(np.max(self._face.travel * self._face.spans)),
        )

    def _covariance(self, sizes: Array) -> Array:
        own = self._fixed.pose[:, self.shapes] / self._face.spans[self.shapes]
        misfit = (_OWN_MISFIT * own.T) ** 2 + (_CHANGE_MISFIT * self._seen.changes) ** 2
        return weighed(self._terms, sizes) + misfit[:, :, None] * np.eye(len(own))

    def _miss(self, changes: Array) -> float:
        """Return the RMS length in metres: of a pin's miss, or of the misses of a frame's keys together."""
        seen = self._seen
        travel = (self._face.travel * self._face.spans)[self.shapes, None]
        squares = np.sum(seen.through_pins(changes) ** 2) + np.sum(
            (changes * travel)[seen.precision > 0] ** 2
        )
        keyed = seen.precision.any(0) & ~self._fixed.approved  # an approved frame adds its miss, and no fix
        return float(np.sqrt(squares / (len(seen.rows) / 3 + keyed.sum())))

    def _folds(self) -> Indices:
        """Return (frames,). One moment's frames go together, or they would vouch for each other."""
        fixed = self._fixed
        takes = np.unique(fixed.takes, return_inverse=True)[1]
        order = np.lexsort([fixed.seconds, takes])
        apart = (np.diff(takes[order]) != 0) | (np.diff(fixed.seconds[order]) > _SAME_MOMENT)
        folds = np.empty(len(fixed), int)
        folds[order] = np.append(0, np.cumsum(apart)) % np.clip(_FOLDED_FRAMES // len(fixed), 4, _MOST_FOLDS)
        return folds


def _within_limits(change: Array, pose: Array, limits: Array) -> Array:
    """Return the change, cut to the sliders' limits, or to the pose where that is itself past them."""
    return np.clip(change, np.minimum(limits[:, 0] - pose, 0), np.maximum(limits[:, 1] - pose, 0))
