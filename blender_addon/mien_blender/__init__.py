"""Mien's Blender add-on. A folder is a feature; `scene` turns Blender's data into the core's and back.

Whatever is imported here, at Blender's start, imports only `bpy`. NumPy and SciPy load on first use.
"""

from importlib import import_module
from types import ModuleType

# In the order of their panels. Each has `CLASSES`, and may have `register` and `unregister` for the rest.
_FEATURES = (
    "takes",
    "retarget",
    "shoot",
    "actors",
    "review",
    "lip_sync",
    "video",
    "live",
    "cleanup",
    "controls",
    "mapping",
    "character",
    "shape_map",
    "model",
    "touchup",
    "headless",
)


def _features() -> list[ModuleType]:
    return [import_module(f".{name}", __package__) for name in _FEATURES]


def register() -> None:
    import bpy

    from .scene import overrides

    for feature in _features():
        for cls in feature.CLASSES:
            if issubclass(cls, bpy.types.PropertyGroup):
                overrides.allow(cls)
            bpy.utils.register_class(cls)
        if hasattr(feature, "register"):
            feature.register()


def unregister() -> None:
    import bpy

    from .scene import jobs

    jobs.stop()
    for feature in reversed(_features()):
        if hasattr(feature, "unregister"):
            feature.unregister()
        for cls in reversed(feature.CLASSES):
            bpy.utils.unregister_class(cls)
