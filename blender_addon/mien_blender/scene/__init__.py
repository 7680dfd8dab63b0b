"""The only code that turns Blender's data into the core's types, and back.

A module here is imported when it is first used, as `scene.takes.read(...)`, so Blender starts without NumPy.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import actions as actions
    from . import actors as actors
    from . import animated_settings as animated_settings
    from . import backups as backups
    from . import characters as characters
    from . import corrections as corrections
    from . import documents as documents
    from . import driving_objects as driving_objects
    from . import ensemble as ensemble
    from . import examples as examples
    from . import faces as faces
    from . import fcurves as fcurves
    from . import footage as footage
    from . import jobs as jobs
    from . import kept as kept
    from . import keyframes as keyframes
    from . import live_pose as live_pose
    from . import markers as markers
    from . import overrides as overrides
    from . import poses as poses
    from . import preview as preview
    from . import probing as probing
    from . import reference as reference
    from . import results as results
    from . import retiming as retiming
    from . import rewriting as rewriting
    from . import rollback as rollback
    from . import rotations as rotations
    from . import samples as samples
    from . import selection as selection
    from . import shoot as shoot
    from . import skeleton as skeleton
    from . import skinning as skinning
    from . import sound as sound
    from . import stashed_pose as stashed_pose
    from . import stored as stored
    from . import takes as takes
    from . import timeline as timeline
    from . import turn_edits as turn_edits
    from . import user_files as user_files
    from . import versions as versions
    from . import viewing as viewing
else:

    def __getattr__(name: str) -> ModuleType:
        if name.startswith("_"):
            raise AttributeError(name)
        return import_module(f".{name}", __name__)
