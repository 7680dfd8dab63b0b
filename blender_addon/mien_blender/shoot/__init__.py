"""A shoot: its takes with their versions and results."""

from bpy.types import Action, Armature, Context, Key, Object, Scene

from .. import hooks
from ..registry import Registry
from ..result.properties import MienDirection, MienResult, MienResultLine, MienResultPart
from ..rig.properties import MienJointRest, MienNames, MienPart
from ..take.properties import MienTakeInShoot
from . import operators, panel, properties, upkeep

CLASSES = (
    MienTakeInShoot,
    properties.MienShoot,
    MienNames,
    MienJointRest,
    MienPart,
    MienResultLine,
    MienResultPart,
    MienDirection,
    MienResult,
    operators.MIEN_OT_use_version,
    operators.MIEN_OT_start_here,
    operators.MIEN_OT_play_result,
    operators.MIEN_OT_compare_results,
    operators.MIEN_OT_drop_edits,
    panel.MIEN_UL_takes,
    panel.MIEN_MT_versions,
    panel.MIEN_MT_results,
    panel.MIEN_PT_takes,
    panel.MIEN_PT_results,
)


def _move_take(context: Context, take_object: Object, start: int) -> None:
    from . import following

    following.move_take(context, take_object, start)


def _trim_take(context: Context, settings: MienTakeInShoot) -> None:
    from . import following

    following.trim_take(context, settings)


def register(add: Registry) -> None:
    add.group(Object, MienTakeInShoot)
    add.group(Scene, properties.MienShoot)
    add.group(Action, MienResult)
    add.group(Action, MienPart)
    for owner in (Object, Key, Armature):
        add.group(owner, MienNames, overridable=True)
    upkeep.register(add)
    add.listener(operators.play_chosen, hooks.take_chosen)
    add.listener(operators.hand_on_results, hooks.take_removed)
    add.listener(_move_take, hooks.take_moved)
    add.listener(_trim_take, hooks.take_trimmed)
