"""One character's animation on another."""

from dataclasses import replace

from ..progress import Progress, silent
from ..rig import Rig
from ..solve.shape_map import map_shapes
from ..take import WeightTake
from .pipeline import Performance, Settings, retarget_take


def transfer_take(
    take: WeightTake, source_rig: Rig | None, rig: Rig, settings: Settings, *, progress: Progress = silent
) -> Performance:
    """As `retarget_take`, for weights whose own rig is at hand to show what their shapes do."""
    shape_map = settings.shape_map or map_shapes(take.names, rig, source_rig, progress=progress)
    return retarget_take(take, rig, settings=replace(settings, shape_map=shape_map), progress=progress)
