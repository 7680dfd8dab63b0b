"""A performance as a mirror shows it."""

from dataclasses import replace

from ..arrays import Array
from ..face.geometry.landmarks import TWINS
from ..face.names.vocabulary import ARKIT_NAMES
from ..take import Readings, RelaxedFace, WeightTake

_OTHER_EYE = {"left_eye": "right_eye", "right_eye": "left_eye"}


def mirror_take(take: WeightTake) -> WeightTake:
    """For a take on ARKit's names. Twice gives the take back."""
    twins = tuple(map(_twin, take.names))
    rotations = {part: take.rotations[_OTHER_EYE.get(part, part)] * [1, -1, -1] for part in take.rotations}
    readings = take.readings and mirror_readings(take.readings)
    return replace(take, values=take.columns(twins), rotations=rotations, readings=readings)


def mirror_readings(readings: Readings) -> Readings:
    """Return what the tracker would have read in a mirror."""
    scored = [name for name in ARKIT_NAMES if name != "tongueOut"]
    twins = [scored.index(_twin(name)) for name in scored]

    def mirrored(face: Readings | RelaxedFace) -> tuple[Array, Array]:
        return face.scores[..., twins], face.landmarks[..., TWINS, :] * [-1, 1, 1]

    return Readings(*mirrored(readings), RelaxedFace(*mirrored(readings.rest)))


def _twin(name: str) -> str:
    return name.replace("Left", "Right") if name.endswith("Left") else name.replace("Right", "Left")
