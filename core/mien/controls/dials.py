"""The numbers that an animator sets on a rig, and how the core asks what they do."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from ..arrays import Array

T = TypeVar("T")

# How far each dial, by its key, is from rest. Those that it does not name are at rest.
Pose = Mapping[str, float]


@dataclass(frozen=True)
class Dial:
    """One number of a `control`: an axis of a bone's location or rotation, or a property.

    `least` and `most` are from rest, and infinite where the rig declares no limit. One `unit` of a location
    is that many metres, and `pivot` is where the control sits. A `slider` works through a driver or a
    constraint. Any other dial is a bone that moves the skin freely.
    """

    key: str
    label: str
    control: str
    kind: Literal["location", "rotation", "value"]
    least: float = -np.inf
    most: float = np.inf
    unit: float = 1.0
    pivot: tuple[float, ...] = (0.0, 0.0, 0.0)
    slider: bool = False


@dataclass(frozen=True, eq=False)
class Effect:
    """What a pose did: the (vertices, 3) `moves` from rest, and the change in each driven shape key."""

    moves: Array
    keys: Array


# Work that needs the rig played. It yields a pose, is sent the reading, and in the end returns its result.
# So its caller can stop between any two readings, and the core need not know what plays the rig.
Probing = Generator[Pose, Effect, T]
# The (vertices, 3) moves of the mesh, for a value of each of some dials.
Play = Callable[[Array], Probing[Array]]


def scaled(pose: Pose, amount: float) -> dict[str, float]:
    return {key: amount * value for key, value in pose.items()}


def added(one: Pose, other: Pose) -> dict[str, float]:
    return {key: one.get(key, 0.0) + other.get(key, 0.0) for key in {**one, **other}}
