"""Which way the mouth and jaw slide. Live Link Face's CSV heads them with the opposite sides.

Other tools copy its headings with their own meaning, so the take's motion decides: a mouth that slides to the
left stretches the left corner and lifts the left cheek.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import MienError
from ...face.mirror import mirror_take
from ...take import WeightTake
from .columns import arkit_spelling

_PARTS = ("mouth", "jaw")
_WITNESSES = ("mouthStretch", "mouthDimple", "cheekSquint")
_CONVINCING = 0.3  # as a correlation


def settle_sides(take: WeightTake, usually_swapped: bool) -> WeightTake:
    """Put the mouth's and the jaw's sideways shapes on their true sides.

    Where its motion does not say, the mouth is as is usual for the file's kind, and the jaw follows it.
    """
    witness = sum((_leftward(take, shape) for shape in _WITNESSES), np.zeros(take.frames))
    swapped = usually_swapped
    reason = "as Live Link Face heads them the wrong way round"
    for part in _PARTS:
        slide = _leftward(take, part)
        if not slide.any():
            continue
        agreement = np.corrcoef(slide, witness)[0, 1] if slide.std() * witness.std() > 1e-12 else 0.0
        if abs(agreement) > _CONVINCING:
            swapped = agreement < 0
            reason = f"as each goes with {'the other' if swapped else 'its own'} side of the face"
        if swapped:
            take = _swapped(take, part).noting(f"{part}Left and {part}Right were swapped, {reason}.")
        elif usually_swapped:
            take = take.noting(f"{part}Left and {part}Right were kept as headed, {reason}.")
        witness = witness + _leftward(take, part)
        reason = "like the mouth's"
    return take


def unmirrored(take: WeightTake) -> WeightTake:
    """Return the performer's own sides, for an app that passes on ARKit's, which are a mirror's."""
    return mirror_take(take).noting("The app records a mirror image, so left and right were exchanged.")


def swap_sides(take: WeightTake) -> WeightTake:
    """Return the take with the mouth and the jaw sliding the other way."""
    parts = [part for part in _PARTS if _columns(take, part)]
    if not parts:
        raise MienError("the take has no mouthLeft and mouthRight, or jawLeft and jawRight, to swap")
    for part in parts:
        take = _swapped(take, part)
    return take.noting(f"Left and right of the {' and '.join(parts)} were swapped, as asked.")


def _columns(take: WeightTake, shape: str) -> list[int]:
    """Return the shape's left and right columns, if the take has both."""
    where = {arkit_spelling(name.rpartition(".")[2]): column for column, name in enumerate(take.names)}
    pair = [where[shape + side] for side in ("Left", "Right") if shape + side in where]
    return pair if len(pair) == 2 else []


def _leftward(take: WeightTake, shape: str) -> Array:
    pair = _columns(take, shape)
    return take.values[:, pair] @ [1, -1] if pair else np.zeros(take.frames)


def _swapped(take: WeightTake, shape: str) -> WeightTake:
    pair = _columns(take, shape)
    values = take.values.copy()
    values[:, pair] = values[:, pair[::-1]]
    return replace(take, values=values)
