"""A performance as a mirror shows it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from ..arrays import Array
from ..take import Readings, RelaxedFace, WeightTake
from .geometry.landmarks import TWINS
from .names.vocabulary import ARKIT_NAMES

OTHER_EYE = {"left_eye": "right_eye", "right_eye": "left_eye"}


def mirror_take(take: WeightTake) -> WeightTake:
    """Return a take of ARKit's names with its sides exchanged. Twice gives the take back."""
    twins = twin_names(take.names)
    readings = take.readings and mirror_readings(take.readings)
    mirrored = replace(take, rotations=mirror_rotations(take.rotations), readings=readings)
    if set(twins) == set(take.names):
        return replace(mirrored, values=take.columns(twins))
    return replace(mirrored, names=twins)


def mirror_rotations(rotations: Mapping[str, Array]) -> dict[str, Array]:
    """Return the turns of the head and eyes, with each eye turning as the other's image."""
    mirrored = {OTHER_EYE.get(part, part): turns * [1, -1, -1] for part, turns in rotations.items()}
    return {part: mirrored[part] for part in (*rotations, *mirrored) if part in mirrored}


def mirror_readings(readings: Readings) -> Readings:
    """Return what the tracker would have read in a mirror."""
    scored = tuple(name for name in ARKIT_NAMES if name != "tongueOut")
    twins = [scored.index(name) for name in twin_names(scored)]

    def mirrored(face: Readings | RelaxedFace) -> tuple[Array, Array]:
        return face.scores[..., twins], face.landmarks[..., TWINS, :] * [-1, 1, 1]

    return Readings(*mirrored(readings), RelaxedFace(*mirrored(readings.rest)))


@lru_cache(maxsize=16)
def twin_names(names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the names with a last `Left` and `Right` exchanged."""
    return tuple(map(_twin, names))


def _twin(name: str) -> str:
    for side, other in (("Left", "Right"), ("Right", "Left")):
        if name.endswith(side):
            return name.removesuffix(side) + other
    return name
