"""Character: Face Check, the strength and role of each shape, and its head and eyes."""

from bpy.app import handlers
from bpy.types import Object, WindowManager

from .. import hooks
from ..blend import redraws
from ..registry import Registry
from ..rig.face_properties import MienFaceCheck
from . import checks, face_operators, face_panel, operators, panel

CLASSES = (
    MienFaceCheck,
    face_panel.MienActMenus,
    face_operators.MIEN_OT_choose_act,
    face_operators.MIEN_OT_pose_act,
    face_operators.MIEN_OT_store_act,
    face_operators.MIEN_OT_stop_posing,
    face_operators.MIEN_OT_locate_face,
    face_operators.MIEN_OT_forget_location,
    operators.MIEN_OT_check_character,
    operators.MIEN_OT_choose_joints,
    operators.MIEN_OT_find_joints,
    panel.MIEN_UL_shapes,
    panel.MIEN_PT_character,
    panel.MIEN_PT_face_check,
    panel.MIEN_PT_strengths,
    panel.MIEN_PT_shapes,
    panel.MIEN_PT_turns,
)


def register(add: Registry) -> None:
    add.group(Object, MienFaceCheck, overridable=True)
    add.group(WindowManager, face_panel.MienActMenus)
    add.overlay(face_panel.draw_clicks)
    add.overlay(redraws.end, region="UI")
    changes = (handlers.depsgraph_update_post, handlers.undo_post, handlers.redo_post, handlers.load_pre)
    add.listener(redraws.forget, *changes, hooks.before_step)
    add.on_disabling(redraws.forget)
    add.on_disabling(face_panel.release)
    add.on_disabling(checks.stop)
