"""Retargeting live, a frame at a time."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..prepare.landmarks import as_markers
from ..rig import Rig
from ..take import MarkerTake, WeightTake
from .pipeline import Retargeter
from .route import Route
from .settings import Settings

if TYPE_CHECKING:
    from ..learning.model import Model, Styles

_SETTLING_FRAMES = 8  # after which a network's history no longer shows where it began


class Stream:
    """Feed frames to `push`, then call `finish`: together they return what `retarget_take` would.

    `like` is a take from the same session. It names the columns of the frames to come, and shows how today's
    markers were stuck on: a second or two at rest is enough. With a `rig` no model is needed, and `settings`
    may give the actor. Solving markers looks ahead, which `delay` cuts to that many seconds at some cost in
    smoothness. With no rig, `like` must be at the model's rate.

    `names` are those of a returned frame's values, and `rotations` go with the last that was returned.
    """

    def __init__(
        self,
        model: "Model | None",
        like: MarkerTake | WeightTake,
        *,
        rig: Rig | None = None,
        settings: Settings | None = None,
        delay: float | None = None,
    ) -> None:
        if like.kind == "audio" or (model is not None and model.source_kind == "audio"):
            raise MienError("sound needs the whole take at once, so it cannot run live")
        self._shape = like.points.shape[1:] if isinstance(like, MarkerTake) else like.values.shape[1:]
        self.rotations: Mapping[str, Array] = {}
        self._stepper = None
        if rig is None and model is not None and settings is None and not model.lesson_for(like.kind):
            from ..learning.stepping import Stepper

            self._stepper = Stepper(model, like)
            self.names = (
                like.names if model.codec.start.is_source and model.codec.target.layout else model.names
            )
            return
        if isinstance(like, MarkerTake) and as_markers(like) is not like:
            raise MienError("landmarks from a video need the whole take at once, so they cannot run live")
        self._columns = ~like.strays if isinstance(like, MarkerTake) else slice(None)
        self._like = like.without_strays() if isinstance(like, MarkerTake) else like
        self._retargeter = Retargeter(
            Route.of(like, rig, model), replace(settings or Settings(), blinks=False)
        )
        first = self._retargeter.run(self._like).take
        self.names = first.names
        self._last = np.zeros_like(_frames(first)[0])
        before, ahead = _reach(model, like)
        self._ahead = ahead if delay is None else min(ahead, round(max(delay, 0) * like.rate))
        self._window: deque[tuple[Array, Mapping[str, Array], Styles]] = deque(
            maxlen=before + 1 + self._ahead
        )
        self._waiting = 0

    def push(
        self, frame: Array, styles: "Styles | None" = None, rotations: Mapping[str, Array] | None = None
    ) -> list[Array]:
        """Take one frame, (markers, 3) or (shapes,), and return the frames that it completes.

        Each has a value, or a point, for each of `names`. There is one a call, though a stream that looks
        ahead returns none at first. A frame of weights may come with its head's and eyes' `rotations`.
        """
        if np.shape(frame) != self._shape:
            raise MienError(f"a frame must have the shape {self._shape}, not {np.shape(frame)}")
        if self._stepper is not None:
            self.rotations = rotations or {}
            return self._stepper.push(np.asarray(frame, float), styles)
        styles = self._retargeter.settings.styles if styles is None else styles
        self._window.append((np.array(frame, float)[self._columns], rotations or {}, styles))
        self._waiting += 1
        return self._release(self._waiting - self._ahead)

    def finish(self) -> list[Array]:
        """Return the frames that were still waiting to see ahead."""
        return self._stepper.finish() if self._stepper else self._release(self._waiting)

    def _release(self, count: int) -> list[Array]:
        if count <= 0:
            return []
        first = len(self._window) - self._waiting
        self._waiting -= count
        result = self._retargeted()
        if result is None:
            return [self._last] * count
        if isinstance(result, WeightTake):
            self.rotations = {part: turn[first + count - 1] for part, turn in result.rotations.items()}
        ready = list(_frames(result)[first : first + count])
        self._last = ready[-1]
        return ready

    def _retargeted(self) -> MarkerTake | WeightTake | None:
        """Return the frames in the window, or None if none of them shows the face."""
        frames, rotations, styles = zip(*self._window, strict=True)
        like = self._like
        retargeter = self._retargeter
        take: MarkerTake | WeightTake
        if isinstance(like, MarkerTake):
            take = replace(like, points=np.array(frames), marks=None)
        else:
            turns = {
                part: np.array([each.get(part, turn) for each in rotations])
                for part, turn in rotations[-1].items()
            }
            take = replace(like, values=np.array(frames), rotations=turns)
        if not retargeter.shows_face(take):
            return None
        chosen = retargeter.settings
        amounts = {name: np.array([each.get(name, 0.0) for each in styles]) for own in styles for name in own}
        retargeter.settings = replace(chosen, styles=amounts)
        try:
            return retargeter.run(take).take
        finally:
            retargeter.settings = chosen


def _reach(model: "Model | None", like: MarkerTake | WeightTake) -> tuple[int, int]:
    """Return how many frames before and after a frame bear on its result."""
    before = ahead = 0
    if isinstance(like, MarkerTake):
        from ..solve.take.take_solver import REACH

        before = ahead = int(np.ceil(REACH * like.rate))
    if model is not None and model.lesson_for(like.kind):
        from ..learning.fixes.kernel import HISTORY

        before += int(np.ceil(HISTORY * like.rate))
    if model is not None and model.network is not None:
        layout = model.network.layout
        pace = like.rate / model.rate
        before += int(np.ceil((layout.past + _SETTLING_FRAMES * layout.history) * pace))
        ahead += int(np.ceil(layout.ahead * pace))
    return before, ahead


def _frames(take: MarkerTake | WeightTake) -> Array:
    return take.points if isinstance(take, MarkerTake) else take.values
