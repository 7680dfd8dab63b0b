"""A performance as a mirror shows it."""

from dataclasses import replace

from ..take import WeightTake

_OTHER_EYE = {"left_eye": "right_eye", "right_eye": "left_eye"}


def mirror_take(take: WeightTake) -> WeightTake:
    """For a take on ARKit's names. Twice gives the take back."""
    twins = tuple(
        name.replace("Left", "Right") if name.endswith("Left") else name.replace("Right", "Left")
        for name in take.names
    )
    rotations = {part: take.rotations[_OTHER_EYE.get(part, part)] * [1, -1, -1] for part in take.rotations}
    return replace(take, values=take.columns(twins), rotations=rotations)
