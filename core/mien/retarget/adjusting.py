"""The last step of a retarget, which is quick enough to follow a slider."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..face.analysis import analyse_rig, shapes_in_region
from ..result.strengths import Strengths
from ..rig import Rig
from ..take import WeightTake
from .settings import Adjustment, Settings


def adjust(weights: WeightTake, rig: Rig, settings: Settings) -> WeightTake:
    """Apply blinks, the artist's gains, and the choice of region."""
    if settings.blinks:
        from .blinks import add_blinks

        weights = add_blinks(weights, rig, np.random.default_rng(0))
    gains, offsets = gains_of(rig, settings.adjustments).T
    values = weights.columns(rig.names)  # a copy, and on a long take there is room for no other
    values *= gains
    values += offsets
    least, most = rig.limits.T
    weights = replace(weights, names=rig.names, values=np.clip(values, least, most, out=values))
    if settings.region is None:
        return weights
    names = tuple(shapes_in_region(rig, settings.region))
    if not names:
        raise MienError(f"the character has no shape that moves the {settings.region}")
    turning = ("left_eye", "right_eye") if settings.region == "eyes" else ()
    rotations = {part: turn for part, turn in weights.rotations.items() if part in turning}
    return replace(weights, names=names, values=weights.columns(names), rotations=rotations)


def with_strengths(
    rig: Rig, chosen: Mapping[str, Adjustment], strengths: Strengths
) -> Mapping[str, Adjustment]:
    """Return the `scaled_gains` as adjustments, for a live face."""
    if strengths == Strengths():
        return chosen
    gains = scaled_gains(rig, chosen, strengths)
    return {name: Adjustment(*row) for name, row in zip(rig.names, gains.tolist(), strict=True)}


def scaled_gains(rig: Rig, chosen: Mapping[str, Adjustment], strengths: Strengths) -> Array:
    """Return `gains_of`, with each shape's gain scaled by the strength of its part of the face."""
    roles = analyse_rig(rig)
    gains = gains_of(rig, chosen)
    gains[:, 0] *= strengths.of_shapes(np.array(roles.regions), roles.sides)
    return gains


def gains_of(rig: Rig, chosen: Mapping[str, Adjustment]) -> Array:
    """Return each shape's gain and offset, as (shapes, 2). Teeth take the jaw's, or they would lag."""
    adjustments = [chosen.get(name, Adjustment()) for name in rig.names]
    adjusted = any(each != Adjustment() for each in adjustments)
    leaders = analyse_rig(rig).leaders if adjusted else ()
    for follower, leader in enumerate(leaders):
        if leader >= 0 and adjustments[follower] == Adjustment():
            adjustments[follower] = adjustments[leader]
    return np.array([(each.gain, each.offset) for each in adjustments], float)
