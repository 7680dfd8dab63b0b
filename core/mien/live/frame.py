"""One moment of a live face."""

import math
from dataclasses import dataclass

from .quaternions import Quaternion


@dataclass(frozen=True)
class Frame:
    """`values` has a weight for each of `names`, or is empty where the sender sees no face.

    `turns` has one for each of `PARTS`, in a rig's axes. `clock` is the sender's time in seconds, where the
    protocol has one, and `arrival` is ours.
    """

    names: tuple[str, ...]
    values: tuple[float, ...]
    turns: tuple[Quaternion, ...]
    arrival: float
    clock: float = math.nan
