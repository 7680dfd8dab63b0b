"""The `style` model: a style-gated machine that maps a performance, and another that invents one."""

from collections.abc import Collection, Mapping, Sequence
from typing import Self

import numpy as np

from ..arrays import Array
from ..progress import Progress, silent, within
from .base import Hyperparameters, Parameters
from .descent import Backward
from .sequences import Context, Layout, Pair
from .style_idle import IdleMotion
from .style_machine import GatedRBM, labels

_SPARSITY, _DECAY = 0.01, 0.0005
_SOFTNESS = 1e-3
_FROM_PAST = ("past_to_visible_factors", "past_to_hidden_factors")
_TO_LAYERS = ("visible_factors", "hidden_factors", "visible_bias_factors", "hidden_bias_factors")


class StyleRBM(GatedRBM):
    """`shown_alone` is 1 for each label if the examples only ever had one label at a time, or else all 0."""

    axes = {**GatedRBM.axes, "shown_alone": ("labels",)}
    defaults = Hyperparameters(past=3, ahead=0, history=0, input_noise=0.1, learning_rate=4e-3)

    @property
    def idle(self) -> IdleMotion:
        return IdleMotion.among(self.parameters, self.layout)

    @classmethod
    def stored_axes(cls, names: Collection[str]) -> Mapping[str, tuple[str, ...]]:
        return {**cls.axes, **IdleMotion.axes}

    @classmethod
    def restore(cls, layout: Layout, parameters: Parameters) -> Self:
        model = super().restore(layout, parameters)
        model.idle.check()
        return model

    @classmethod
    def fit(
        cls,
        training: Sequence[Pair],
        held_out: Sequence[Pair],
        settings: Hyperparameters,
        rng: np.random.Generator,
        progress: Progress = silent,
    ) -> Self:
        model = super().fit(training, held_out, settings, rng, within(progress, 0, 0.9))
        shown = labels(np.concatenate([pair.signal.styles for pair in (*training, *held_out)]))
        if np.allclose(shown, np.eye(shown.shape[1])[shown.argmax(1)]) and not settings.as_published:
            model.parameters["shown_alone"][:] = shown.max(0).round()
        progress(0.9, "Learning idle motion")
        model.parameters |= IdleMotion.fit([pair.signal for pair in training], rng).stored()
        return model

    def step(self, context: Context) -> Array:
        """Predict each frame.

        Where no example was a blend, the styles' results are blended in place of their gates.

        Nothing taught the gates what lies between or beyond such styles, and this way a slider is linear.
        """
        shown = self.parameters["shown_alone"]
        if not shown.any():
            return super().step(context)
        outputs = np.zeros((len(context.styles), self.layout.outputs), np.float32)
        for label, share in enumerate(_shares(context.styles, unstyled=bool(shown[-1])).T):
            if share.any():
                alone = np.tile(np.arange(self.layout.styles) == label, (len(share), 1)).astype(np.float32)
                outputs += share[:, None] * super().step(context._replace(styles=alone))
        return outputs

    def trace(self, context: Context) -> tuple[Array, Backward]:
        outputs, backward = super().trace(context)

        def penalised(error: Array) -> Parameters:
            gradients = backward(error)
            for name, gradient in self.penalty()[1].items():
                gradients[name] += gradient
            return gradients

        return outputs, penalised

    def penalty(self) -> tuple[float, Parameters]:
        """Return a group lasso on each input's weights, with its gradient.

        An emotion answers to a few shapes. Left free, the machine also reads those that merely went along
        with them in the examples, and fails on another performance. The decay keeps the later weights from
        growing to make up for it.
        """
        weights = self.parameters
        inputs = self.layout.inputs
        window = self.layout.window_size
        squares = sum(np.sum(weights[name][:window] ** 2, axis=1) for name in _FROM_PAST)
        lengths = np.sqrt(np.reshape(squares, (-1, inputs)).sum(0) + _SOFTNESS**2)
        pull = np.zeros((len(weights[_FROM_PAST[0]]), 1), lengths.dtype)
        pull[:window, 0] = np.tile(_SPARSITY / lengths, window // inputs)
        gradients = {name: pull * weights[name] for name in _FROM_PAST}
        gradients |= {name: _DECAY * weights[name] for name in _TO_LAYERS}
        decay = 0.5 * _DECAY * sum(np.vdot(weights[name], weights[name]) for name in _TO_LAYERS)
        return float(_SPARSITY * lengths.sum() + decay), gradients


def _shares(styles: Array, unstyled: bool) -> Array:
    """Return each label's share, (frames, labels).

    Without an `unstyled` example, the mean of the styles stands in for no style.
    """
    if unstyled:
        return np.column_stack([styles, 1 - styles.sum(1)])
    return styles + labels(styles)[:, -1:] / styles.shape[1]
