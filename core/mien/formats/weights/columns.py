"""From the columns that a reader found to a take of weights: the steps that all such formats share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import MienError
from ...face.names.vocabulary import ARKIT_NAMES
from ...take import WeightTake
from .. import limits
from ..assemble import bridged, distinct, note_lost

LARGEST_WEIGHT = 10.0  # as far as a slider of Blender's goes
LARGEST_TRACKED = 2.0  # a tracker's weights end at 1, or a little past it
_LARGEST_PERCENTAGE = 200
_SPELLINGS = {name.casefold(): name for name in ARKIT_NAMES}
_SPELLINGS |= {re.sub("(?<=.)(L)eft$|(R)ight$", r"_\1\2", name).casefold(): name for name in ARKIT_NAMES}
_CLEARLY = 0.5  # of the other reading's miss
_LEAST_MISS = 1e-3  # radians
_DIVERGING = np.radians(1)


def arkit_spelling(name: str) -> str:
    """Return `eyeBlinkLeft` for `EyeBlinkLeft` or `eyeBlink_L`. Any other shape keeps its name."""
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
    """Make a take of the (frames, shapes) `values`, without gaps.

    Past `largest`, they must be percentages.
    """
    limits.check(len(names), limits.MAX_MARKERS, "shapes")
    known = np.isfinite(values)
    if not known.any():
        raise MienError("the file holds no weights")
    tracked = known.any(1)
    note_lost(~tracked, rate, notes)
    if missing := np.count_nonzero(~known[tracked]):
        notes.append(f"Missing weights were bridged from those around them ({missing:,} in all).")
    names = distinct(names, notes)
    values = bridged(values)
    take = WeightTake(names, values / _full_weight(names, values, largest, notes), rotations or {}, rate=rate)
    return replace(take, rotations=settle_gaze(take, notes), notes=tuple(notes))


def _full_weight(names: tuple[str, ...], values: Array, largest: float, notes: list[str]) -> float:
    """Return what a full weight is: 1, or 100 where most of the shapes that move are in percent."""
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


def settle_gaze(take: WeightTake, notes: list[str]) -> dict[str, Array]:
    """Return the take's rotations, with each eye turning as its own `eyeLook` shapes do.

    Where the shapes cannot tell, the eyes are given the sides on which they converge, as real eyes do.
    """
    rotations = dict(take.rotations)
    if not {"left_eye", "right_eye"} <= set(rotations):
        return rotations
    yaws = np.column_stack([rotations["left_eye"][:, 2], rotations["right_eye"][:, 2]])
    leftward = take.columns(("eyeLookOutLeft", "eyeLookInRight")) - take.columns(
        ("eyeLookInLeft", "eyeLookOutRight")
    )
    if leftward.std(0).all() and yaws.std(0).all() and _correlation(yaws, leftward) < -0.8:
        notes.append("The eyes' angles turned against the eyeLook shapes, and were mirrored.")
        rotations |= {eye: rotations[eye] * [1, -1, -1] for eye in ("left_eye", "right_eye")}
        yaws = -yaws
    own, crossed = _miss(yaws, leftward), _miss(yaws[:, ::-1], leftward)
    told = max(own, crossed) > _LEAST_MISS and min(own, crossed) < _CLEARLY * max(own, crossed)
    if crossed < own if told else np.median(yaws[:, 0] - yaws[:, 1]) > _DIVERGING:
        notes.append("Each eye's angles were under the other's name, and were swapped.")
        rotations["left_eye"], rotations["right_eye"] = rotations["right_eye"], rotations["left_eye"]
    return rotations


def _correlation(yaws: Array, leftward: Array) -> float:
    a, b = yaws - yaws.mean(0), leftward - leftward.mean(0)
    return float(np.sum(a * b) / (np.linalg.norm(a) * np.linalg.norm(b)))


def _miss(yaws: Array, leftward: Array) -> float:
    """Return what is left of the angles, at the gain that suits the shapes best."""
    gain = np.sum(yaws * leftward) / max(np.sum(leftward**2), 1e-12)
    return float(np.sqrt(np.mean((yaws - gain * leftward) ** 2)))
