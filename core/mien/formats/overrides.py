"""What the user says about a file that does not say it itself."""

import math
from dataclasses import dataclass

from ..errors import MienError
from .units import METRES, unit_named


class RateNeeded(MienError):
    """The file does not say how many frames a second it holds: ask, and read it again with `rate`."""


class ShapeAnimation(MienError):
    """The file is a scene whose shapes are animated, which Blender's importers read."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "this is a scene; Import Take and `mien-blender retarget` read the animation of its shapes"
        )


@dataclass(frozen=True)
class Overrides:
    """The user's word on the rate, the unit and the mouth's sides, which counts above the file's."""

    rate: float | None = None
    unit: str | None = None
    sides: str | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and not is_rate(self.rate):
            raise MienError(f"the rate must be a number of frames a second, not {self.rate:g}")
        if self.unit is not None and not unit_named(self.unit):
            raise MienError(f"the unit must be one of {', '.join(METRES)}, not {self.unit}")
        if self.sides not in (None, "keep", "swap"):
            raise MienError(f"the sides must be keep or swap, not {self.sides}")

    def rate_or(self, stated: float, notes: list[str]) -> float:
        """Return the rate to use, where the file states `stated`, or NaN."""
        if self.rate is None:
            if not is_rate(stated):
                raise RateNeeded("the file does not state its frame rate, so the rate must be given")
            return stated
        if is_rate(stated) and not math.isclose(stated, self.rate, rel_tol=1e-5):
            notes.append(f"The file's rate is {stated:g} Hz; {self.rate:g} Hz was used, as given.")
        return self.rate


def is_rate(rate: float) -> bool:
    return 1e-3 <= rate <= 1e6
