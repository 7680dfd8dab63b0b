"""What a guarded pin must not spoil: the closures and puckers of speech, the lips' contact and the teeth."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array, Mask
from ..face.mouth_gauges import Teeth

SYLLABLE = 0.25  # seconds, at the most, from a closure to the vowel beside it

# In open jaws.
_SPEECH = (0.04, 0.1)  # the lips' travel within a syllable at which they begin to speak, and surely do
_SHUT = 0.05
_PRESSED = 0.15  # how far lips may go past touching, since they flatten
_WIDEST = 3.0
_TEETH_MARGIN = 1.0  # in the gauge's rays, which are about a millimetre
_HALVINGS = 5


@dataclass(frozen=True, eq=False)
class Parting:
    """On each frame, `change @ partings` stays between `least` and `most`, both (frames,).

    A shape's `ease` is how little it shows. The `closers` may join in to shut the lips.
    """

    partings: Array
    least: Array
    most: Array
    ease: Array
    closers: Mask

    def enforced(self, change: Array, highest: Array) -> Array:
        """Return a (frames, shapes) change that keeps to this, and looks as like the given one as it can.

        Shapes only go back towards no change, or, for the closers, up as far as `highest`.
        """
        parted = change @ self.partings
        wanted = parted.clip(self.least, self.most)
        frames = np.flatnonzero(np.abs(parted - wanted) > 1e-6)
        if not len(frames):
            return change
        mended = change[frames]
        opened = (parted > wanted)[frames, None]
        wanted = wanted[frames]
        low = np.minimum(mended, 0)
        high = np.where(self.closers & opened, highest[frames], np.maximum(mended, 0))
        ways = np.where(opened, -1, 1) * self.ease * self.partings
        for _ in self.partings:  # each round is exact, or else takes one more shape to its end
            left = wanted - mended @ self.partings
            if np.abs(left).max() < 1e-6:
                break
            steps = ways * np.where(ways > 0, mended < high, mended > low)
            rates = np.maximum(np.abs(steps @ self.partings), 1e-30)
            mended = np.clip(mended + steps * (np.abs(left) / rates)[:, None], low, high)
        change = change.copy()
        change[frames] = mended
        return change


def lip_room(gaps: Array, spoken: Array | None) -> tuple[Array, Array]:
    """Return the least and most by which lips that are (frames,) `gaps` apart may part further.

    Where they speak, they may part by as much as they are open already, and so not at all in a closure.
    """
    least = -np.maximum(gaps + _PRESSED, 0)
    if spoken is None:
        return least, np.full(len(gaps), _WIDEST)
    return least, np.maximum(gaps - _SHUT, 0) + _WIDEST * (1 - spoken) ** 4


def speaking(gaps: Array, rate: float) -> Array:
    """Return (frames,) from 0 to 1: how surely lips that are these `gaps` apart are speaking."""
    width = 2 * round(SYLLABLE * rate) + 1
    travel = ndimage.maximum_filter1d(gaps, width) - ndimage.minimum_filter1d(gaps, width)
    return ndimage.uniform_filter1d(np.interp(travel, _SPEECH, (0, 1)), width // 2 | 1, mode="nearest")


def passing(weights: Array, rate: float) -> Array:
    """Return the part of (frames, shapes) weights that comes and goes within a syllable."""
    return weights - ndimage.grey_opening(weights, (2 * round(SYLLABLE * rate) + 1, 1), mode="nearest")


def has_syllables(gaps: Array, rate: float) -> bool:
    """Return whether (frames,) `gaps` between the lips open and shut again, or shut and open, quickly."""
    both_ways = passing(np.column_stack([gaps, -gaps]), rate)
    return bool(both_ways.max() > _SPEECH[0])


class TeethGuard:
    """Keeps the teeth behind the skin of (frames, shapes) `weights`, or no further through than they are."""

    def __init__(self, teeth: Teeth, weights: Array) -> None:
        self._teeth = teeth
        self._places = teeth.posed(weights)
        self._allowed = np.minimum(teeth.clearance(self._places).min(1), _TEETH_MARGIN)

    def stopped(self, change: Array) -> Array:
        """Return each frame's change, as far along as it can go."""
        moves = self._teeth.moved(change)
        frames = np.flatnonzero(self._teeth.clearance(self._places + moves).min(1) < self._allowed)
        if not len(frames):
            return change
        places = self._places[frames]
        moves = moves[frames]
        safe = np.zeros(len(frames), np.float32)
        for step in 0.5 ** np.arange(1, _HALVINGS + 1, dtype=np.float32):
            clearance = self._teeth.clearance(places + (safe + step)[:, None, None] * moves)
            safe += step * (clearance.min(1) >= self._allowed[frames])
        shares = np.ones(len(change))
        shares[frames] = safe
        # Rounded from below, so that the search's steps do not show as jitter.
        return change * ndimage.uniform_filter1d(ndimage.minimum_filter1d(shares, 3), 3)[:, None]
