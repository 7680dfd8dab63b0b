"""A shoot: its takes with their versions and results."""

from bpy.types import Action, Object, Scene

from .. import hooks
from ..registry import Registry
from . import operators, panel, properties

CLASSES = (
    properties.MienTakeInShoot,
    properties.MienShoot,
    properties.MienResultTurn,
    properties.MienResult,
    operators.MIEN_OT_use_version,
    operators.MIEN_OT_start_here,
    operators.MIEN_OT_play_result,
    operators.MIEN_OT_compare_results,
    panel.MIEN_UL_takes,
    panel.MIEN_MT_versions,
    panel.MIEN_MT_results,
    panel.MIEN_PT_takes,
    panel.MIEN_PT_results,
)


def register(add: Registry) -> None:
    add.group(Object, "mien_shoot", properties.MienTakeInShoot)
    add.group(Scene, "mien_shoot", properties.MienShoot)
    add.group(Action, "mien_result", properties.MienResult)
    add.listener(operators.play_chosen, hooks.take_chosen)
