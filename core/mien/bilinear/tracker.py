"""Carrying labels from each frame to the next, which is how Akhter et al. start their EM (section 4.1.1).

A marker in view goes on as it was going. A hidden one goes with the markers that it is known to move with.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices, Mask
from ..prepare.head_motion import fit_rigid
from .held import rigid_motions
from .matching import NO_POINT, assign, gather, match, pick, place, spacing_of
from .shape_prior import inverse

_SURE = 0.12  # of the spacing: the doubt about a marker that was seen in the last frame
_UNSURE = 0.4  # and about one that has been hidden for a while
_UNSURE_SECONDS = 0.5
_GATE = 5.0  # doubts
_SWERVE = 0.3  # of the spacing: how far a marker in view can leave its course in one frame
_MISPLACED = 0.4  # of the spacing, from where the other markers put it
_NAME_BONUS = 0.5
_MOMENTUM = 0.8
_SETTLING_SECONDS = 3.0
_SEARCH_SECONDS = 0.25
_CHECK_SECONDS = 0.05
_MUCH_LIKELIER = 0.6
_HEAD_FREEDOM = 30.0
WORST_MISFIT = 0.72


class Tracker:
    """Follows the face `rest` (markers, 3), whose steps have `covariance` in its own axes."""

    def __init__(self, rest: Array, covariance: Array, rate: float, *, learned: bool) -> None:
        self.rest, self.rate, self.spacing = rest, rate, spacing_of(rest)
        rigid = rigid_motions(rest)
        self.precision = inverse(covariance + _HEAD_FREEDOM * covariance.diagonal().mean() * rigid @ rigid.T)
        markers = np.arange(len(rest))
        self._own = np.linalg.inv(self.precision.reshape(len(rest), 3, -1, 3)[markers, :, markers])
        self.learned = learned

    def follow(
        self, start: Array, clouds: Iterable[Array], named: Indices | None = None
    ) -> Iterator[Indices]:
        """From the markers at `start` (NaN if hidden), each marker's column in each (columns, 3) cloud.

        `named` is each marker's own column, if it has one, which it keeps when in doubt.
        """
        self._restart(start)
        self._search_in = self._check_in = 0
        for cloud in clouds:
            columns = np.flatnonzero(~np.isnan(cloud[:, 0]))
            if len(columns):
                chosen = self._step(cloud[columns], None if named is None else named[:, None] == columns)
                yield pick(columns, chosen)
            else:
                self._advance(np.full_like(self.rest, np.nan))
                yield np.full(len(self.rest), NO_POINT)

    def _restart(self, found: Array) -> None:
        hidden = np.isnan(found[:, 0])
        rest, turn = self._posed(found)
        self.places = rest + self._spread([(found - rest) @ turn], hidden)[0] @ turn.T
        self.velocities, self.surprises = np.zeros_like(found), np.zeros_like(found)
        self.hidden_for = np.where(hidden, _UNSURE_SECONDS * self.rate, 0.0)

    def _step(self, points: Array, own: Mask | None) -> Indices:
        expected = self.places + _MOMENTUM * self.velocities
        chosen = self._choose(expected, points, own)
        found = gather(points, chosen)
        # A point far from where it was expected may be a ghost. It is believed once it stays there.
        surprises = found - expected
        change = np.minimum(*(np.linalg.norm(s, axis=1) for s in (surprises, surprises - self.surprises)))
        allowed = self.spacing * np.where(self.hidden_for == 0, _SWERVE, _SURE)
        believed = change < allowed + np.linalg.norm(self.velocities, axis=1)
        self.surprises = np.where(believed[:, None], 0.0, np.nan_to_num(surprises))
        lost = np.sum(believed & (self.hidden_for <= _CHECK_SECONDS * self.rate)) < len(points) / 2
        if lost and believed.sum() < 0.9 * len(found) and len(points) >= max(4, len(found) / 3):
            again = self._find_again(points)
            if again is not None:
                return again
        self._advance(np.where(believed[:, None], found, np.nan))
        self._check_in -= 1
        return self._untangle(points, chosen) if self.learned and self._check_in < 0 else chosen

    def _choose(self, expected: Array, points: Array, own: Mask | None) -> Indices:
        """Each marker's point. Most go on just as expected, and only the rest need an assignment.

        A far match is worth little, so that a marker never gives up its point in order to take a ghost.
        """
        squares = cdist(expected, points, "sqeuclidean") / self.spacing**2
        chosen = squares.argmin(1)
        plain = (self.hidden_for == 0) & (squares[np.arange(len(chosen)), chosen] < (_SURE / 2) ** 2)
        plain &= np.bincount(chosen[plain], minlength=len(points))[chosen] == 1
        free = np.flatnonzero(np.bincount(chosen[plain], minlength=len(points)) == 0)
        hidden_for = self.hidden_for[~plain, None]
        doubt = _SURE + (_UNSURE - _SURE) * np.minimum(hidden_for / (_UNSURE_SECONDS * self.rate), 1)
        worth = (1 / (2 + squares[~plain][:, free] / doubt**2) - 1 / (2 + _GATE**2)) / doubt
        if own is not None:
            worth *= 1 + _NAME_BONUS * own[~plain][:, free]
        chosen[~plain] = pick(free, assign(-worth, 0.0))
        return chosen

    def _untangle(self, points: Array, chosen: Indices) -> Indices:
        """A wrong label would be carried on for ever, so the pose is asked whether it is a face at all.

        Markers that the others do not account for share out their points anew, if that is much likelier.
        """
        self._check_in = round(_CHECK_SECONDS * self.rate)
        seen = self.hidden_for == 0
        if seen.sum() < len(seen) / 2:
            return chosen
        rest, turn = self._posed(self.places)
        offsets = (self.places - rest) @ turn
        misses = np.linalg.norm(self._own @ (self.precision @ offsets.ravel()).reshape(-1, 3, 1), axis=(1, 2))
        if misses[seen].max() < _MISPLACED * self.spacing:
            return chosen
        doubtful = ~seen | (misses > misses[seen].max() / 3)
        explained = self._spread([offsets], doubtful)[0]
        markers, held = np.flatnonzero(doubtful), chosen[doubtful & seen]
        picks = assign(
            cdist(rest[markers] + explained[markers] @ turn.T, points[held], "sqeuclidean"), np.inf
        )
        other = chosen.copy()
        other[markers] = pick(held, picks)
        found = gather(points, other)
        floor, before = self._energy(explained), self._energy(self._spread([offsets], ~seen)[0])
        after = self._energy(self._spread([(found - rest) @ turn], other == NO_POINT)[0])
        if after - floor > _MUCH_LIKELIER * (before - floor):
            return chosen
        self._restart(found)
        return other

    def _energy(self, offsets: Array) -> float:
        return float(offsets.ravel() @ self.precision @ offsets.ravel())

    def _find_again(self, points: Array) -> Indices | None:
        """After a blackout or a jerk of the head. The wide search is slow, so it is made now and then."""
        self._search_in -= 1
        shapes = (self.places, self._posed(self.places)[0])
        best = min((place(shape, points, anywhere=False) for shape in shapes), key=lambda p: p.misfit)
        if best.misfit > WORST_MISFIT / 2 and self._search_in < 0:
            best = min(best, place(self.rest, points, anywhere=True), key=lambda p: p.misfit)
            self._search_in = round(_SEARCH_SECONDS * self.rate)
        chosen = match(best.shape, points)
        if best.misfit > WORST_MISFIT or np.sum(chosen != NO_POINT) < 3:
            return None
        self._restart(gather(points, chosen))
        return chosen

    def _advance(self, found: Array) -> None:
        seen = ~np.isnan(found[:, 0])
        steady = seen & (self.hidden_for == 0)
        steps = _MOMENTUM * self.velocities
        places = self.places + steps
        if steady.sum() >= 3:
            rest, turn = self._posed(np.where(steady[:, None], found, np.nan))
            steps, offsets = (
                self._spread([(found - self.places) @ turn, (found - rest) @ turn], ~steady) @ turn.T
            )
            places = self.places + steps
            # Steps add up their errors, so a hidden marker is also drawn to where the whole pose puts it.
            places += (rest + offsets - places) / max(1.0, _SETTLING_SECONDS * self.rate)
        self.places, self.velocities = np.where(seen[:, None], found, places), steps
        self.hidden_for = np.where(seen, 0.0, self.hidden_for + 1)

    def _posed(self, found: Array) -> tuple[Array, Array]:
        """The rest face laid on what was found, and the rotation from the head's axes to the world's."""
        pose = fit_rigid(self.rest, found[None])
        return pose.restore(self.rest[None])[0], pose.rotations[0]

    def _spread(self, fields: list[Array], hidden: Mask) -> Array:
        """Each (markers, 3) field with its `hidden` rows replaced by their conditional mean."""
        columns = np.flatnonzero(np.repeat(hidden, 3))
        values = np.array(fields).reshape(len(fields), -1)
        values[:, columns] = 0.0
        if len(columns):
            rows = self.precision[columns]
            factor = cho_factor(rows[:, columns], check_finite=False)
            values[:, columns] = -cho_solve(factor, rows @ values.T, check_finite=False).T
        return values.reshape(len(fields), -1, 3)
