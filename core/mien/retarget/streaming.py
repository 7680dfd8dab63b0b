"""Running a model live, a frame at a time."""

from collections import deque

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..learning.model import Model, Styles
from ..models.base import StepModel
from ..models.sequences import Context, Signal
from ..take import MarkerTake, WeightTake


class Stream:
    """Feed frames to `push`, then call `finish`: together they return what `apply_model` would.

    `like` is a take from the same session, at the model's rate. It names the columns of the frames to come,
    and shows how today's markers were stuck on: a second or two at rest is enough.
    """

    def __init__(self, model: Model, like: MarkerTake | WeightTake) -> None:
        if model.source_kind == "audio" or not isinstance(model.network, StepModel):
            raise MienError("this model needs the whole take at once, so it cannot run live")
        if abs(like.rate / model.rate - 1) > 0.01:
            raise MienError(f"a live take must come at the model's {model.rate:g} Hz, not {like.rate:g}")
        self._model, self._network, layout = model, model.network, model.network.layout
        self._read = model.codec.source.reader(like)[0]
        self._shape = like.points.shape[1:] if isinstance(like, MarkerTake) else like.values.shape[1:]
        self._values = np.zeros((1, len(model.codec.inputs.centre)))
        self._window: deque[Array] = deque(maxlen=layout.past + 1 + layout.ahead)
        self._waiting: deque[tuple[Signal, Array, Array]] = deque()
        self._history = np.zeros((1, layout.history_size), np.float32)

    def push(self, frame: Array, styles: Styles | None = None) -> list[Array]:
        """Take one frame, (markers, 3) or (shapes,), and return the frames that it completes.

        Each has a value, or a point, for each of the model's `names`. There is one a call, though a model
        that looks ahead returns none at first.
        """
        if np.shape(frame) != self._shape:
            raise MienError(f"a frame must have the shape {self._shape}, not {np.shape(frame)}")
        codec, amounts = self._model.codec, self._model.amounts(styles, 1)
        values, valid = self._read(np.asarray(frame, float)[None])
        self._values = values if valid[0] else self._values
        base = codec.base(self._values)
        signal = codec.signal(self._values, base, amounts, self._network.styled)
        self._waiting.append((signal, base, amounts))
        self._window.extend([signal.inputs] * (1 if self._window else 1 + self._network.layout.past))
        return self._advance()

    def finish(self) -> list[Array]:
        """The frames that were still waiting to see ahead."""
        frames = []
        while self._waiting:
            self._window.append(self._window[-1])
            frames += self._advance()
        return frames

    def _advance(self) -> list[Array]:
        if len(self._window) != self._window.maxlen:
            return []
        signal, base, amounts = self._waiting.popleft()
        window = np.concatenate(self._window, axis=1, dtype=np.float32)
        free = self._network.step(Context(window, self._history, signal.styles.astype(np.float32)))
        outputs = np.clip(free, signal.lower, signal.upper).astype(np.float32)
        self._history = np.column_stack([self._history, outputs])[:, outputs.shape[1] :]
        codec = self._model.codec
        values, layout = codec.result(base, codec.trusted(signal, outputs), amounts), codec.target.layout
        return list(values if layout is None else layout.points(values))
