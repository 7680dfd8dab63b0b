"""Carrying labels from each frame to the next, which is how Akhter et al. start their EM (section 4.1.1).

A marker in view goes on as it was going. A hidden one goes with the markers that it is known to move with.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices, Mask
from ..bilinear.pose_prior import PosePrior
from .matching import NO_POINT, WORST_MISFIT, assign, gather, match, pick, place, spacing_of

_SURE = 0.12  # of the spacing: the doubt about a marker that was seen in the last frame
_UNSURE = 0.4  # and about one that has been hidden for a while
_UNSURE_SECONDS = 0.5
_GATE = 5.0  # doubts
_SWERVE = 0.3  # of the spacing: how far a marker in view can leave its course in one frame
_MISPLACED = 0.4  # of the spacing, from where the other markers put it
_NAME_BONUS = 0.5  # what a point is worth more to the marker that the file gives it to
_MOMENTUM = 0.8
_SETTLING_SECONDS = 3.0
_SEARCH_SECONDS = 0.25
_CHECK_SECONDS = 0.05
_MUCH_LIKELIER = 0.6  # of the energy that the doubtful markers add


class Tracker:
    """Follows the face `rest` (markers, 3), whose steps have `covariance` in its own axes.

    Only a covariance that was `learned` from this face is trusted to overrule a label.
    """

    def __init__(self, rest: Array, covariance: Array, rate: float, *, learned: bool) -> None:
        self.prior = PosePrior(rest, covariance)
        self.learned = learned
        self.rest = rest
        self.rate = rate
        self.spacing = spacing_of(rest)

    def follow(
        self, start: Array, clouds: Iterable[Array], named: Indices | None = None
    ) -> Iterator[Indices]:
        """Yield each marker's column in each (columns, 3) cloud, from the places `start` (NaN if hidden).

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
        rest, turn = self.prior.laid_on(found)
        self.places = rest + self.prior.complete((found - rest) @ turn, hidden) @ turn.T
        self.velocities = np.zeros_like(found)
        self.surprises = np.zeros_like(found)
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
        kept = np.sum(believed & (self.hidden_for <= _CHECK_SECONDS * self.rate))
        if kept < min(len(points), len(found)) / 2 and len(points) >= max(4, len(found) / 3):
            again = self._find_again(points)
            if again is not None:
                return again
        self._advance(np.where(believed[:, None], found, np.nan))
        self._check_in -= 1
        return self._untangle(points, chosen) if self.learned and self._check_in < 0 else chosen

    def _choose(self, expected: Array, points: Array, own: Mask | None) -> Indices:
        """Return each marker's point. Most go on just as expected, and only the rest need an assignment.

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
        """Mend the labels if their pose is no face, since a wrong one would be carried on for ever.

        Markers that the others do not account for share out their points anew, if that is much likelier.
        """
        self._check_in = round(_CHECK_SECONDS * self.rate)
        seen = self.hidden_for == 0
        if seen.sum() < len(seen) / 2:
            return chosen
        rest, turn = self.prior.laid_on(self.places)
        offsets = (self.places - rest) @ turn
        misses = self.prior.misses(offsets)
        if misses[seen].max() < _MISPLACED * self.spacing:
            return chosen
        doubtful = ~seen | (misses > misses[seen].max() / 3)
        explained = rest + self.prior.complete(offsets, doubtful) @ turn.T
        claimed = chosen[doubtful & seen]
        other = chosen.copy()
        other[doubtful] = pick(
            claimed, assign(cdist(explained[doubtful], points[claimed], "sqeuclidean"), np.inf)
        )
        found = gather(points, other)
        floor = self.prior.energy(offsets, doubtful)
        before = self.prior.energy(offsets, ~seen)
        after = self.prior.energy((found - rest) @ turn, other == NO_POINT)
        if after - floor > _MUCH_LIKELIER * (before - floor):
            return chosen
        self._restart(found)
        return other

    def _find_again(self, points: Array) -> Indices | None:
        """Search for the face after a blackout or a jerk. The wide search is slow, so it is made seldom."""
        self._search_in -= 1
        shapes = (self.places, self.prior.laid_on(self.places)[0])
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
            rest, turn = self.prior.laid_on(np.where(steady[:, None], found, np.nan))
            moves = np.array([found - self.places, found - rest])
            steps, offsets = self.prior.complete(moves @ turn, ~steady) @ turn.T
            places = self.places + steps
            # Steps add up their errors, so a hidden marker is also drawn to where the whole pose puts it.
            places += (rest + offsets - places) / max(1.0, _SETTLING_SECONDS * self.rate)
        self.places = np.where(seen[:, None], found, places)
        self.velocities = steps
        self.hidden_for = np.where(seen, 0.0, self.hidden_for + 1)
