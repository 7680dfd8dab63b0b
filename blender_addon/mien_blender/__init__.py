"""Mien's Blender add-on. A folder is a feature, or a floor that the features stand on.

Enabling loads little but the classes that Blender must know. The core, NumPy and SciPy load on first use.
"""

import sys
from contextlib import ExitStack
from importlib import import_module, invalidate_caches
from types import ModuleType

_CORE_VERSION = "1.2.0"
# In the order of their panels. Each has `CLASSES`, and a `register` for whatever else it adds to Blender.
_FEATURES = (
    "takes",
    "retarget",
    "touchup",
    "review",
    "model",
    "shoot",
    "performance",
    "actors",
    "video",
    "lip_sync",
    "cleanup",
    "live",
    "export",
    "character",
    "mapping",
    "controls",
    "shape_map",
    "samples",
    "reporting",
)
_enabled = ExitStack()


def register() -> None:
    """Enable the add-on. If any part fails, none is left."""
    _forget_another_core()
    import bpy

    from .registry import Registry

    with ExitStack() as undo:
        add = Registry(undo)
        for feature in _features():
            add.classes(feature.CLASSES)
            feature.register(add)
        add.on_disabling(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("mien", _command))
        _enabled.push(undo.pop_all())


def unregister() -> None:
    from . import jobs

    jobs.stop()
    _enabled.close()


def _forget_another_core() -> None:
    """Drop an older core. After an update, Blender keeps what it had imported from the old wheel."""
    if getattr(sys.modules.get("mien"), "__version__", _CORE_VERSION) != _CORE_VERSION:
        for name in [name for name in sys.modules if name.partition(".")[0] in ("mien", "mien_samples")]:
            del sys.modules[name]
        invalidate_caches()


def _features() -> list[ModuleType]:
    return [import_module(f".{name}", __package__) for name in _FEATURES]


def _command(arguments: list[str]) -> int:
    from .headless import command

    return command.run(arguments)
