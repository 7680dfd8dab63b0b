"""From the columns that a reader found to a take of weights: the steps that all such formats share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..face.vocabulary import ARKIT_NAMES
from ..take import WeightTake
from . import limits
from .assemble import bridged, distinct, note_lost
from .gaze import settle_gaze

LARGEST_WEIGHT = 10.0  # as far as a slider of Blender's goes
LARGEST_TRACKED = 2.0  # a tracker's weights end at 1, or a little past it
_LARGEST_PERCENTAGE = 200
_SPELLINGS = {name.casefold(): name for name in ARKIT_NAMES}
_SPELLINGS |= {re.sub("(?<=.)(L)eft$|(R)ight$", r"_\1\2", name).casefold(): name for name in ARKIT_NAMES}


def arkit_spelling(name: str) -> str:
    """`eyeBlinkLeft` for `EyeBlinkLeft` or `eyeBlink_L`. Any other shape keeps its name."""
    word = name.casefold().replace(" ", "")
    return _SPELLINGS.get(word) or _SPELLINGS.get(word.replace("_", ""), name)


def weight_take(
    names: Sequence[str],
    values: Array,
    notes: list[str],
    *,
    rate: float,
    rotations: Mapping[str, Array] | None = None,
    largest: float = LARGEST_WEIGHT,
) -> WeightTake:
    """A take of the (frames, shapes) `values`, without gaps. Past `largest`, they must be percentages."""
    limits.check(len(names), limits.MAX_MARKERS, "shapes")
    known = np.isfinite(values)
    if not known.any():
        raise MienError("the file holds no weights")
    tracked = known.any(1)
    note_lost(~tracked, rate, notes)
    if missing := np.count_nonzero(~known[tracked]):
        notes.append(f"Missing weights were bridged from those around them ({missing:,} in all).")
    names, values = distinct(names, notes), bridged(values)
    take = WeightTake(names, values / _full_weight(names, values, largest, notes), rotations or {}, rate=rate)
    return replace(take, rotations=settle_gaze(take, notes), notes=tuple(notes))


def _full_weight(names: tuple[str, ...], values: Array, largest: float, notes: list[str]) -> float:
    """1, or 100 where most of the shapes that move are in percent."""
    peaks = np.abs(values).max(0)
    most_pass_one = peaks.any() and np.mean(peaks[peaks > 0] > 1) > 0.5
    if peaks.max() <= (largest if most_pass_one else LARGEST_WEIGHT):
        return 1
    if peaks.max() > _LARGEST_PERCENTAGE or not most_pass_one:
        raise MienError(
            f"the column {names[peaks.argmax()]} reaches {peaks.max():g}, which is no shape's weight; "
            "remove it, or give markers headings such as Chin_x, Chin_y"
        )
    notes.append(f"The weights reach {peaks.max():g}, so they were read as percentages.")
    return 100
