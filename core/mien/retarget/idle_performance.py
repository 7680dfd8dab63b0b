"""Idle motion on any character."""

import numpy as np

from ..progress import Progress, silent
from ..rig import Rig
from ..solve.shape_map import map_shapes
from .idle import idle_motion
from .model import Model, Styles
from .pipeline import Performance, Settings, retarget_take


def idle_performance(
    model: Model, rig: Rig, seconds: float, styles: Styles, seed: int, *, progress: Progress = silent
) -> Performance:
    """A style model's idle motion, carried from its own shapes to those of `rig`."""
    progress(0, "Inventing the motion")
    take = idle_motion(model, seconds, styles, np.random.default_rng(seed))
    settings = Settings(shape_map=map_shapes(take.names, rig, model.rig))
    return retarget_take(take, rig, settings=settings, progress=progress)
