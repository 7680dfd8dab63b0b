"""Whether a frame that has just arrived is the newest, came late, or came before."""

import math
from collections import deque
from enum import Enum

from .frame import Frame
from .timing import LEAP, LONGEST_STEP

_REMEMBERED = 128  # frames
_AT_ONCE = 0.002  # seconds
_TRUSTED, _LEARNING = 0.5, 0.1


class FrameOrder(Enum):
    NEWEST = "newest"
    LATE = "late"
    REPEATED = "repeated"


class Sequencer:
    """It goes by the sender's clock for as long as that mostly runs forward: some senders' is noise."""

    def __init__(self) -> None:
        self._recent: deque[Frame] = deque(maxlen=_REMEMBERED)
        self._newest = math.nan
        self._trust = 0.0

    def judge(self, frame: Frame) -> FrameOrder:
        if self._repeats(frame):
            return FrameOrder.REPEATED
        step = frame.clock - self._recent[-1].clock if self._recent else math.nan
        self._recent.append(frame)
        late = self._trust > _TRUSTED and -2 * LEAP < frame.clock - self._newest < 0
        if not math.isnan(step):
            weight = max(_LEARNING, 1 / len(self._recent))
            self._trust += weight * ((0 < step <= LONGEST_STEP) - self._trust)
        if not late and not math.isnan(frame.clock):
            self._newest = frame.clock
        return FrameOrder.LATE if late else FrameOrder.NEWEST

    def _repeats(self, frame: Frame) -> bool:
        if not math.isnan(frame.clock) and self._trust > _TRUSTED:
            earlier = () if frame.clock > self._newest else self._recent
            return any(each.clock == frame.clock and _alike(each, frame) for each in earlier)
        # With no clock, a repeat shows only as a moving face that stands still for no time at all.
        if len(self._recent) < 2 or frame.arrival - self._recent[-1].arrival > _AT_ONCE:
            return False
        return _alike(frame, self._recent[-1]) and not _alike(frame, self._recent[-2])


def _alike(one: Frame, other: Frame) -> bool:
    return one.values == other.values and one.turns == other.turns
