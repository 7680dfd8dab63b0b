"""Choosing a model's codec from its examples: the base, the limits and the normalisation of each end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..models.base import Hyperparameters
from ..rig import Rig
from .channels import Channels, Coding, name_matrix
from .codec import Codec
from .correction import find_correction
from .examples import AlignedExample
from .frame_solver import FrameSolver

_MOTIONLESS = 1e-9
_STILL = 1e-4  # of a slider's travel
_PLAINLY_OFF = 0.25  # a shape that the carried solve misses by this much, such as a blink, is learnt too


def fit_codec(
    source: Channels,
    target: Channels,
    solver: FrameSolver | None,
    aligned_examples: Sequence[AlignedExample],
    rig: Rig | None,
    settings: Hyperparameters,
    rate: float,
) -> tuple[Codec, list[Array]]:
    """The codec, and its base for each example."""
    known = np.concatenate([aligned.known for aligned in aligned_examples])
    values = np.concatenate([aligned.source for aligned in aligned_examples])
    answers = np.concatenate([aligned.target for aligned in aligned_examples])[known]
    edits = source.kind == target.kind == "weights" and bool(name_matrix(source.names, target.names).any())
    limits = _limits(target.names, answers, rig) if target.kind == "weights" else None
    styles_only = (edits or solver is not None) and all(aligned.amounts for aligned in aligned_examples)
    inputs = _input_coding(source, values, settings)
    correction = None
    if solver is not None:
        correction = find_correction(
            solver, inputs.encode(values[known]), target.names, aligned_examples, rate
        )
    draft = Codec(source, target, inputs, Coding.standard(answers), limits, correction, edits, styles_only)
    bases = [draft.base(aligned.source, aligned.solve) for aligned in aligned_examples]
    changes = answers - np.concatenate(bases)[known]
    return replace(draft, outputs=_output_coding(target, changes, draft.left_alone, settings)), bases


def _limits(names: tuple[str, ...], answers: Array, rig: Rig | None) -> Array:
    """(shapes, 2): the rig's slider ranges, or 0 to 1, widened to what the examples reach."""
    ranges = dict(zip(rig.names, rig.limits, strict=True)) if rig else {}
    least, most = np.transpose([ranges.get(name, (0.0, 1.0)) for name in names])
    return np.column_stack([np.minimum(least, answers.min(0)), np.maximum(most, answers.max(0))])


def _input_coding(source: Channels, values: Array, settings: Hyperparameters) -> Coding:
    if not np.ptp(values, axis=0).max() > _MOTIONLESS:
        raise MienError("the examples' sources never move, so there is nothing to learn from")
    if source.kind == "audio":
        return Coding.standard(values)
    if source.kind == "markers":
        return Coding.principal(values, settings.components)
    return Coding.selecting(values, np.ones(values.shape[1], bool))


def _output_coding(
    target: Channels, changes: Array, left_alone: tuple[str, ...], settings: Hyperparameters
) -> Coding:
    if target.kind == "markers":
        return Coding.principal(changes, settings.components)
    largest = np.abs(changes).max(0)
    changed = largest > _STILL
    if not changed.any():
        raise MienError("the examples change no shape, so there is nothing to learn")
    wanted = np.where(np.isin(target.names, left_alone), largest > _PLAINLY_OFF, changed)
    return Coding.selecting(changes, wanted if wanted.any() else changed)
