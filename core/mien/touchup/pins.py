"""What a touch-up is asked for, and how it turned out."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..errors import MienError

Vector = tuple[float, float, float]

LONGEST_SUITED_REACH = 0.5  # seconds
# A sliding pin comes from a hand, which wobbles. Followed at full force, it sets shapes against each other.
SLIDING_FORCE = 0.14


@dataclass(frozen=True)
class Pin:
    """A point at a place at a moment.

    `point` is a marker's name or a vertex's index. At `time` it goes `move` away from where the performance
    had it, in metres along the take's or the rig's axes, and the change fades out within `reach` seconds.
    With no reach, it takes one that suits the motion there.

    `hold` is a start and an end, in seconds, between which the point stays at that place on the head; or,
    with `keep_offset`, goes on moving as it did, `move` away.
    `weight` is how much of the way it goes, and its say against another pin. With `mirror`, its twin on the
    other side of the face moves alike. With a direction to `slide` along, such as a line of sight, it goes
    wherever on that line suits the face, and pulls more gently.

    On a character, the face goes along as people's do, unless the pin is `local`. It leaves the shapes that
    are named in `exclude` as they are. A `guarded` pin raises no opposed shapes together, keeps the closures
    and puckers of speech, and stops before lips cross or teeth come through skin.
    """

    point: str | int
    time: float
    move: Vector
    reach: float | None = None
    hold: tuple[float, float] | None = None
    weight: float = 1.0
    muted: bool = False
    mirror: bool = False
    slide: Vector = (0.0, 0.0, 0.0)
    exclude: tuple[str, ...] = ()
    keep_offset: bool = False
    local: bool = False
    guarded: bool = True

    def __post_init__(self) -> None:
        if len(self.move) != 3 or len(self.slide) != 3:
            raise MienError(f"{self}: a move or a direction has three numbers")
        if not np.isfinite([self.time, *self.move, *(self.hold or ()), *self.slide]).all():
            raise MienError(f"{self}: its times and distances must be finite numbers")
        if self.reach is not None and not 0 < self.reach < np.inf:
            raise MienError(f"{self}: the reach must be a number above zero, not {self.reach:g}")
        if not 0 <= self.weight <= 1:
            raise MienError(f"{self}: the weight must be from 0 to 1, not {self.weight:g}")

    def __str__(self) -> str:
        point = self.point if isinstance(self.point, str) else f"vertex {self.point}"
        return f"the pin on {point} at {self.time:g} s"

    @property
    def slides(self) -> bool:
        return any(self.slide)

    @property
    def pulls(self) -> bool:
        return not self.muted and self.weight > 1e-6


class PinFit(Enum):
    """Whether a pin got its way, in words that end a sentence about it."""

    HOLDS = "holds"
    MUTED = "is muted"
    CONFLICTS = "conflicts with another pin"
    UNREACHABLE = "is beyond what the shapes can reach"


@dataclass(frozen=True)
class PinOutcome:
    """`miss` is the farthest, in metres, that the point is left from where its pin wants it."""

    fit: PinFit
    miss: float = 0.0
