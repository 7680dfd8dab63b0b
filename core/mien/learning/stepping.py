"""Running a model a frame at a time, with just the results of running it on the whole take."""

from collections import deque

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..models.base import StepModel
from ..models.sequences import Context, Layout, Signal
from ..take import MarkerTake, WeightTake
from .model import Model, Styles


class Stepper:
    """Each `push` returns the frames that it completes. `like` is a take from the same session."""

    def __init__(self, model: Model, like: MarkerTake | WeightTake) -> None:
        network = model.network
        if not isinstance(network, StepModel | None):
            raise MienError("this model needs the whole take at once, so it cannot run live")
        if abs(like.rate / model.rate - 1) > 0.01:
            raise MienError(f"a live take must come at the model's {model.rate:g} Hz, not {like.rate:g}")
        if model.codec.source.prepared(like) is not like:
            raise MienError("landmarks from a video need the whole take at once, so they cannot run live")
        self._model = model
        self._network = network
        self._layout = layout = network.layout if network else Layout(0, 0)
        self._read = model.codec.source.reader(like).read
        markers = model.codec.source.layout
        self._registration = markers.find_in(like) if markers and isinstance(like, MarkerTake) else None
        self._values = np.zeros((1, model.codec.source.width))
        self._window: deque[Array] = deque(maxlen=layout.past + 1 + layout.ahead)
        self._waiting: deque[tuple[Signal, Array, Array, Array]] = deque()
        self._history = np.zeros((1, layout.history_size), np.float32)

    def push(self, frame: Array, styles: Styles | None) -> list[Array]:
        codec = self._model.codec
        amounts = self._model.amounts(styles, 1)
        values, valid = self._read(frame[None])
        self._values = values if valid[0] else self._values
        first = codec.first(self._values)
        signal = codec.signal(self._values, first, amounts, bool(self._network and self._network.styled))
        self._waiting.append((signal, first, amounts, frame))
        self._window.extend([signal.inputs] * (1 if self._window else 1 + self._layout.past))
        return self._advance()

    def finish(self) -> list[Array]:
        frames = []
        while self._waiting:
            self._window.append(self._window[-1])
            frames += self._advance()
        return frames

    def _advance(self) -> list[Array]:
        if len(self._window) != self._window.maxlen:
            return []
        signal, first, amounts, frame = self._waiting.popleft()
        context = Context(
            np.hstack(self._window, dtype=np.float32), self._history, signal.styles.astype(np.float32)
        )
        free = self._network.step(context) if self._network else signal.lower
        outputs = np.clip(free, signal.lower, signal.upper).astype(np.float32)
        self._history = np.column_stack([self._history, outputs])[:, outputs.shape[1] :]
        codec = self._model.codec
        values = codec.result(first, codec.trusted(signal, outputs), amounts)
        layout = codec.target.layout
        if layout is None:
            return list(values)
        if not codec.start.is_source:
            return list(layout.points(values))
        assert self._registration is not None
        return list(layout.moved(frame[None], self._registration, values - first))
