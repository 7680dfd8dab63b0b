"""What Mien sees to unasked: data from an older Mien, duplicated takes, renamed shapes, a longer scene."""

from contextlib import suppress

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context

from mien.errors import MienError

from .. import hooks, migration
from ..blend import census, timeline
from ..registry import Registry
from ..result import lookup
from ..rig import identity
from ..take import shoot
from ..transaction import journal

_counted: list[tuple[int, int]] = []  # the file's objects and actions, when it was last looked through
_ranges: dict[int, tuple[int, int]] = {}  # each scene's frames, when it was last looked at


def register(add: Registry) -> None:
    on = bpy.app.handlers
    add.listener(census.forget, on.load_pre, on.undo_pre, on.redo_pre)
    add.listener(census.follow, on.depsgraph_update_post)
    add.on_disabling(census.forget)
    add.listener(_file_changed, on.load_post, on.undo_post, on.redo_post)
    add.listener(_scene_changed, on.depsgraph_update_post)
    add.listener(_frame_changing, on.frame_change_pre)
    add.listener(_before_step, hooks.before_step)


@persistent
def _file_changed(*_: object) -> None:
    _counted.clear()
    _ranges.clear()
    migration.seen.clear()
    _scene_changed()


@persistent
def _scene_changed(*_: object) -> None:
    """Migrate and tell apart what was linked, appended or duplicated: each of those adds blocks."""
    if journal.is_open():
        return
    if _counted != [counts := (len(bpy.data.objects), len(bpy.data.actions))]:
        _counted[:] = [counts]
        migration.run(bpy.context)
        lookup.counted.clear()
        shoot.part_duplicates(bpy.context.scene)
    _frame_changing()


@persistent
def _frame_changing(*_: object) -> None:
    if not (journal.is_open() or bpy.app.is_job_running("RENDER")):
        _follow_shapes()
        _follow_range(bpy.context)


def _follow_range(context: Context) -> None:
    """Have the life of each performance go on into frames that the scene has gained."""
    frames = timeline.shown(context.scene)
    if _ranges.setdefault(context.scene.session_uid, frames) != frames:
        _ranges[context.scene.session_uid] = frames
        if lookup.performances():
            from . import following

            following.catch_up_all(context)


def _follow_shapes() -> None:
    """Mend curves after a shape is renamed. Blender renames one for a mesh though others share it."""
    changed = list(filter(identity.has_changed, bpy.data.shape_keys))
    if changed:
        from . import following

        for keys in changed:
            with suppress(MienError):
                following.follow_shapes(bpy.context, keys)


def _before_step(context: Context) -> None:
    _scene_changed()
    if not journal.is_open():
        migration.run(context, for_work=True)
        lookup.counted.clear()
