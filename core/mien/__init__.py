"""Facial retargeting: marker takes, weights and speech to shape-key animation.

The names here are the public API. Each is imported on first use, so that `import mien` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.2.0"

_PUBLIC = {
    "errors": ("MienError",),
    "take": ("AudioTake", "MarkerTake", "Status", "WeightTake"),
    "rig": ("FaceSetup", "Rig"),
    "formats": ("read_rig", "read_take", "write_rig", "write_take"),
    "cleanup.fill": ("fill_gaps",),
    "cleanup.denoise": ("denoise",),
    "cleanup.label": ("label_markers",),
    "touchup.pins": ("Pin",),
    "touchup.touch": ("touch_up",),
    "transfer.shape_map": ("load_shape_map",),
    "speech.choices": ("LipSync",),
    "solve.actor.actor": ("Actor",),
    "solve.actor.finding": ("find_actor",),
    "solve.actor.actor_file": ("load_actor", "save_actor"),
    "retarget.settings": ("Adjustment", "Performance", "Settings"),
    "retarget.pipeline": ("retarget_take",),
    "video.landmarker": ("load_tracker",),
    "video.tracking": ("track_video",),
    "learning.model": ("Model",),
    "retarget.streaming": ("Stream",),
    "learning.examples": ("Example",),
    "learning.fixes.evidence": ("Fix",),
    "learning.training": ("train_model",),
    "learning.model_file": ("load_model", "save_model"),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}

if TYPE_CHECKING:
    from .cleanup.denoise import denoise as denoise
    from .cleanup.fill import fill_gaps as fill_gaps
    from .cleanup.label import label_markers as label_markers
    from .errors import MienError as MienError
    from .formats import read_rig as read_rig
    from .formats import read_take as read_take
    from .formats import write_rig as write_rig
    from .formats import write_take as write_take
    from .learning.examples import Example as Example
    from .learning.fixes.evidence import Fix as Fix
    from .learning.model import Model as Model
    from .learning.model_file import load_model as load_model
    from .learning.model_file import save_model as save_model
    from .learning.training import train_model as train_model
    from .retarget.pipeline import retarget_take as retarget_take
    from .retarget.settings import Adjustment as Adjustment
    from .retarget.settings import Performance as Performance
    from .retarget.settings import Settings as Settings
    from .retarget.streaming import Stream as Stream
    from .rig import FaceSetup as FaceSetup
    from .rig import Rig as Rig
    from .solve.actor.actor import Actor as Actor
    from .solve.actor.actor_file import load_actor as load_actor
    from .solve.actor.actor_file import save_actor as save_actor
    from .solve.actor.finding import find_actor as find_actor
    from .speech.choices import LipSync as LipSync
    from .take import AudioTake as AudioTake
    from .take import MarkerTake as MarkerTake
    from .take import Status as Status
    from .take import WeightTake as WeightTake
    from .touchup.pins import Pin as Pin
    from .touchup.touch import touch_up as touch_up
    from .transfer.shape_map import load_shape_map as load_shape_map
    from .video.landmarker import load_tracker as load_tracker
    from .video.tracking import track_video as track_video
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'mien' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
