"""A shoot: its takes with their versions and results, and the sliders that change a result at once."""

import bpy

from .. import hooks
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


def _slider_moved(context: bpy.types.Context, head: bpy.types.Object | None, solve: bool) -> None:
    from . import sliders

    sliders.follow(context, head, solve)


def register() -> None:
    bpy.types.Object.mien_shoot = bpy.props.PointerProperty(type=properties.MienTakeInShoot)
    bpy.types.Scene.mien_shoot = bpy.props.PointerProperty(type=properties.MienShoot)
    bpy.types.Action.mien_result = bpy.props.PointerProperty(type=properties.MienResult)
    hooks.slider_moved.append(_slider_moved)
    hooks.take_chosen.append(operators.play_chosen)


def unregister() -> None:
    hooks.take_chosen.remove(operators.play_chosen)
    hooks.slider_moved.remove(_slider_moved)
    del bpy.types.Action.mien_result
    del bpy.types.Scene.mien_shoot
    del bpy.types.Object.mien_shoot
