"""A live face on a character: a receiver's frames through the same steps as a take."""

from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..errors import MienError
from ..live.frame import Frame
from ..live.quaternions import IDENTITY, from_rest
from ..live.rest import Rest
from ..names import PARTS
from ..rig import Rig
from ..solve.actor.actor import RestPose, WeightActor
from ..take import WeightTake

if TYPE_CHECKING:
    from ..learning.model import Model
    from .settings import Settings
    from .streaming import Stream

_USUAL_RATE = 60.0
_COUNTED = 60  # frames, over which the sender's rate is measured
_PAUSE = 0.25  # seconds
_SAME_RATE = (0.85, 1.15)


def still_face(names: tuple[str, ...]) -> WeightTake:
    return WeightTake(names, np.zeros((1, len(names))), rate=_USUAL_RATE)


def actor_at(rest: Rest) -> WeightActor:
    return WeightActor(RestPose(np.array(rest.values), np.eye(3), -1, 0), (), rest.names)


class LiveRetargeter:
    """It is cheap to make and to send. The work of getting to know the rig comes with the first frame."""

    def __init__(self, rig: Rig, model: "Model | None", settings: "Settings") -> None:
        self._rig = rig
        self._model = model
        self._settings = settings
        self._stream: Stream | MienError | None = None
        self._names: tuple[str, ...] = ()
        self._turning: set[str] = set()
        self._rate = _USUAL_RATE
        self._arrivals = deque[float](maxlen=_COUNTED)

    def adjust(self, settings: "Settings") -> None:
        if replace(settings, styles={}) != replace(self._settings, styles={}):
            self._stream = None
        self._settings = settings

    def follow(self, frame: Frame, rest: Rest) -> WeightTake | None:
        """Return the rig's pose, as a take of one frame; or None where the sender sees no face."""
        self._keep_pace(frame.arrival)
        if not frame.values:
            return None
        # As in a recording, a part that has never turned is one that the sender does not track.
        self._turning.update(part for part, turn in zip(PARTS, frame.turns, strict=True) if turn != IDENTITY)
        turns = {
            part: from_rest(np.array([turn]), ahead)
            for part, turn, ahead in zip(PARTS, frame.turns, rest.turns, strict=True)
            if part in self._turning
        }
        sent = WeightTake(frame.names, np.array([frame.values]), turns, rate=self._rate)
        stream = self._stream_for(sent)
        rotations = {part: turn[0] for part, turn in turns.items()}
        (weights,) = stream.push(sent.values[0], self._settings.styles, rotations)
        turned = {part: turn[None] for part, turn in stream.rotations.items()}
        return WeightTake(stream.names, weights[None], turned, rate=self._rate)

    def _stream_for(self, like: WeightTake) -> "Stream":
        from .streaming import Stream

        if self._stream is None or like.names != self._names:
            self._names = like.names
            try:
                self._stream = Stream(self._model, like, rig=self._rig, settings=self._settings, delay=0)
            except MienError as error:
                self._stream = error
        if isinstance(self._stream, MienError):
            raise self._stream.with_traceback(None)
        return self._stream

    def _keep_pace(self, arrival: float) -> None:
        """Track the sender's rate, which a model must know since it works at a rate of its own."""
        if self._arrivals and arrival - self._arrivals[-1] > _PAUSE:
            self._arrivals.clear()
        self._arrivals.append(arrival)
        if self._model and len(self._arrivals) == _COUNTED:
            rate = (_COUNTED - 1) / max(arrival - self._arrivals[0], _PAUSE)
            self._arrivals.clear()
            if not _SAME_RATE[0] < rate / self._rate < _SAME_RATE[1]:
                self._rate = max(5.0 * round(rate / 5), 5.0)
                self._stream = None
