"""Motion from nothing: the style-gated machine with no input, trained and sampled as in Taylor and Hinton.

A face changes so little from one frame to the next that a machine would learn only to copy its last frame. So
it learns key poses, spaced as far apart as the motion stays predictable, in a few principal components.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy.linalg import eigh
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from ..errors import MienError
from .base import Hyperparameters, Parameters
from .sequences import Context, Frames, Layout, Pair, Signal
from .style_machine import GatedRBM

_SETTINGS = Hyperparameters(
    past=0, ahead=0, history=2, hidden=40, factors=40, history_noise=0.3, learning_rate=1e-2
)
_COMPONENTS = 12
_SPREAD = 1.5  # of each component, so that what cannot be predicted is near the machine's unit variance
_ALIKE = 0.8  # the correlation of neighbouring key poses
_LONGEST_SPACING = 120  # frames
_POSES_SEEN = 40_000  # in training, however many there are
_GIBBS_STEPS = 10
_NOISE = 0.6  # on the visible units: with the hidden units' own, it gives the examples' spread
_CALM = 0.5  # how far an idle face goes from rest, against a performing one
_PREFIX = "idle_"
_OWN_AXES = {
    "centre": ("inputs",),
    "basis": ("outputs", "inputs"),
    "bounds": ("ends", "outputs"),
    "spacing": (),
}


@dataclass(frozen=True, eq=False)
class IdleMotion:
    """The `machine` holds, beside its weights, what decodes its poses: their `centre`, `basis` and `bounds`,
    and their `spacing` in frames.
    """

    axes: ClassVar = {
        _PREFIX + name: tuple(axis if axis in ("inputs", "labels") else _PREFIX + axis for axis in own)
        for name, own in {**GatedRBM.axes, **_OWN_AXES}.items()
    }

    machine: GatedRBM

    @classmethod
    def fit(cls, signals: Sequence[Signal], rng: np.random.Generator) -> Self:
        """Learn how the signals' inputs move, in their styles and, from all of them, in no style."""
        centre = np.concatenate([signal.inputs for signal in signals]).mean(0)
        motions = [signal.inputs - centre for signal in signals]
        spacing = _spacing(motions)
        motions = [gaussian_filter1d(motion, spacing / 4, axis=0, mode="nearest") for motion in motions]
        basis = _basis(np.concatenate(motions))
        poses = [motion @ np.linalg.pinv(basis) for motion in motions]
        pairs = [
            Pair.of(own[first::spacing, :0], own[first::spacing], styles[first::spacing])
            for signal, own in zip(signals, poses, strict=True)
            for styles in (signal.styles, 0 * signal.styles)
            for first in range(0, min(spacing, len(own)), 1 + spacing // 4)
        ]
        layout = _SETTINGS.layout(pairs[0])
        frames = Frames(pairs, layout)
        epochs = 1 + _POSES_SEEN // max(len(frames), 100)
        machine = GatedRBM.start(layout, frames, replace(_SETTINGS, contrast_epochs=epochs), rng)
        bounds = np.quantile(frames.outputs, [0, 1], axis=0)
        machine.parameters |= {
            "centre": centre,
            "basis": basis,
            "bounds": bounds,
            "spacing": np.array(1.0 * spacing),
        }
        return cls(machine)

    def stored(self) -> Parameters:
        return {_PREFIX + name: values for name, values in self.machine.parameters.items()}

    @classmethod
    def among(cls, stored: Parameters, layout: Layout) -> Self:
        """Restore it from among the parameters of the model, of this layout, that it was stored with."""
        parameters = {name.removeprefix(_PREFIX): stored[name] for name in cls.axes}
        own = Layout(0, len(parameters["basis"]), layout.styles, history=_SETTINGS.history)
        return cls(GatedRBM(own, parameters))

    def check(self) -> None:
        parameters = self.machine.parameters
        GatedRBM.restore(self.machine.layout, parameters)
        has_poses = len(parameters["bounds"]) == 2 and len(parameters["basis"])
        if not (has_poses and 1 <= self.spacing <= _LONGEST_SPACING):
            raise MienError("its idle motion has no proper poses")

    @property
    def spacing(self) -> float:
        return float(self.machine.parameters["spacing"])

    def generate(self, styles: Array, rng: np.random.Generator) -> Array:
        """Sample (poses, inputs) for (poses, styles) amounts, each pose given those before it.

        A pose stays within what the examples reached, so that the motion cannot run away, and keeps some of
        the visible units' noise, so that it cannot come to rest.
        """
        machine = self.machine
        order = self.machine.layout.history
        poses = np.zeros((order + len(styles), machine.layout.outputs))
        for index, amounts in enumerate(styles):
            history = poses[index : index + order]
            conditioning = machine.condition(Context(np.empty((1, 0)), history.reshape(1, -1), amounts[None]))
            pose = machine.gibbs(history[-1:], conditioning, _GIBBS_STEPS, rng)
            poses[order + index] = np.clip(rng.normal(pose, _NOISE), *machine.parameters["bounds"])
        return _CALM * (poses[order:] @ machine.parameters["basis"] + machine.parameters["centre"])


def _spacing(motions: Sequence[Array]) -> int:
    """Return the fewest frames over which the centred motion changes enough to be worth predicting."""
    variance = np.mean(np.concatenate(motions) ** 2)
    longest = int(np.clip(max(map(len, motions)) // 8, 1, _LONGEST_SPACING))
    for lag in range(1, longest):
        changes = np.concatenate([motion[lag:] - motion[:-lag] for motion in motions])
        if np.mean(changes**2) >= 2 * (1 - _ALIKE) * variance:
            return lag
    return longest


def _basis(motion: Array) -> Array:
    """Return (components, inputs): the leading principal axes, each as long as one unit of its component."""
    variances, axes = eigh(motion.T @ motion / len(motion))
    spreads = np.sqrt(np.maximum(variances, 1e-6 * variances.max() + 1e-12))
    return (axes * spreads / _SPREAD).T[-_COMPONENTS:]
