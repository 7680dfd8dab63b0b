"""Facial retargeting: marker takes, weights and speech to shape-key animation.

The names here are the public API. Each is imported on first use, so that `import mien` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

_PUBLIC = {
    "errors": ("MienError",),
    "take": ("AudioTake", "MarkerTake", "Status", "WeightTake"),
    "rig": ("Rig",),
    "formats": ("read_rig", "read_take", "write_rig", "write_take"),
    "bilinear.fill": ("fill_gaps",),
    "bilinear.denoise": ("denoise",),
    "bilinear.label": ("label_markers",),
    "bilinear.pins": ("Pin",),
    "bilinear.touch": ("touch_up",),
    "solve.shape_map": ("load_shape_map",),
    "retarget.pipeline": ("Adjustment", "Performance", "Settings", "retarget_take"),
    "retarget.model": ("Model",),
    "retarget.streaming": ("Stream",),
    "retarget.training": ("Example", "train_model"),
    "retarget.model_file": ("load_model", "save_model"),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}

if TYPE_CHECKING:
    from .bilinear.denoise import denoise as denoise
    from .bilinear.fill import fill_gaps as fill_gaps
    from .bilinear.label import label_markers as label_markers
    from .bilinear.pins import Pin as Pin
    from .bilinear.touch import touch_up as touch_up
    from .errors import MienError as MienError
    from .formats import read_rig as read_rig
    from .formats import read_take as read_take
    from .formats import write_rig as write_rig
    from .formats import write_take as write_take
    from .retarget.model import Model as Model
    from .retarget.model_file import load_model as load_model
    from .retarget.model_file import save_model as save_model
    from .retarget.pipeline import Adjustment as Adjustment
    from .retarget.pipeline import Performance as Performance
    from .retarget.pipeline import Settings as Settings
    from .retarget.pipeline import retarget_take as retarget_take
    from .retarget.streaming import Stream as Stream
    from .retarget.training import Example as Example
    from .retarget.training import train_model as train_model
    from .rig import Rig as Rig
    from .solve.shape_map import load_shape_map as load_shape_map
    from .take import AudioTake as AudioTake
    from .take import MarkerTake as MarkerTake
    from .take import Status as Status
    from .take import WeightTake as WeightTake
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'mien' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
