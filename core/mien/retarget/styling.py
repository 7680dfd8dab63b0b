"""A style model on any character: restyling what it already does, and idling."""

from dataclasses import replace

import numpy as np

from ..errors import MienError
from ..face.proxy import reference_face
from ..learning.channels import name_matrix
from ..learning.model import Model, Styles, apply_model
from ..progress import Progress, silent, within
from ..rig import Rig
from ..take import WeightTake
from ..transfer.shape_map import apply_map, map_shapes
from .idle import idle_motion

_MOST_SHAPES = 0.8  # of those that a model reads, which must be found by name for it to read them directly


def restyle(
    weights: WeightTake, rig: Rig, model: Model, styles: Styles, *, progress: Progress = silent
) -> WeightTake:
    """The weights of `rig` in these styles.

    Where the model knows other shapes, the weights are carried to those and only the styles' change is
    carried back, so that nothing is lost on the way there and back.
    """
    if (model.source_kind, model.codec.target.kind) != ("weights", "weights"):
        raise MienError("only a model from shape weights to shape weights can restyle an animation")
    home = model.rig or reference_face()
    found = name_matrix(weights.names, model.codec.source.names).any(0)
    direct = not model.codec.edits or found.mean() >= _MOST_SHAPES
    plain = weights
    if not direct:
        inward = map_shapes(weights.names, home, rig, progress=within(progress, 0, 0.4))
        plain = WeightTake(
            home.names, apply_map(inward, weights, home).columns(home.names), rate=weights.rate
        )
    styled = apply_model(model, plain, styles=styles, progress=within(progress, 0.4, 0.6))
    assert isinstance(styled, WeightTake)
    outward = map_shapes(styled.names, rig, home, progress=within(progress, 0.6, 1))
    after = apply_map(outward, styled, rig)
    values = weights.columns(rig.names)
    if direct:
        values = np.where(np.isin(rig.names, after.names), after.columns(rig.names), values)
    else:
        values = values + after.columns(rig.names) - apply_map(outward, plain, rig).columns(rig.names)
    return replace(weights, names=rig.names, values=np.clip(values, *rig.limits.T), notes=after.notes)


def idle_on(
    rig: Rig, model: Model, seconds: float, styles: Styles, seed: int, *, progress: Progress = silent
) -> WeightTake:
    """The model's idle motion, carried from its own shapes to those of `rig`."""
    progress(0, "Inventing the motion")
    take = idle_motion(model, seconds, styles, np.random.default_rng(seed))
    return apply_map(map_shapes(take.names, rig, model.rig, progress=within(progress, 0.5, 1)), take, rig)
