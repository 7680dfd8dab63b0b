"""The performer at rest, as the phone sees them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import MienError
from ..names import PARTS
from .frame import Frame
from .quaternions import IDENTITY, Quaternion, unit


@dataclass(frozen=True)
class Rest:
    """A relaxed face's weights, and the turns of `PARTS` that count as straight ahead. Empty until set."""

    names: tuple[str, ...] = ()
    values: tuple[float, ...] = ()
    turns: tuple[Quaternion, ...] = (IDENTITY,) * len(PARTS)

    @classmethod
    def of(cls, frames: Sequence[Frame]) -> "Rest":
        """Return the median of a moment's frames, which a blink does not spoil."""
        faces = [frame for frame in frames if frame.values and frame.names == frames[-1].names]
        if not faces:
            raise MienError("no face is arriving")
        turns = np.array([frame.turns for frame in faces])
        turns *= np.where(np.sum(turns * turns[-1], axis=2, keepdims=True) < 0, -1, 1)
        values = np.median([frame.values for frame in faces], axis=0)
        return cls(faces[-1].names, tuple(values.tolist()), tuple(map(unit, np.median(turns, 0).tolist())))
