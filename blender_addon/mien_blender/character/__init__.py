"""Character: Face Check, the role of each shape, and its head and eyes."""

from bpy.types import Object, WindowManager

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
    panel.MIEN_UL_roles,
    panel.MIEN_PT_character,
    panel.MIEN_PT_turns,
)


def register(add: Registry) -> None:
    add.group(Object, MienFaceCheck, overridable=True)
    add.group(WindowManager, face_panel.MienActMenus)
    add.overlay(face_panel.draw_clicks)
    add.on_disabling(face_panel.release)
    add.on_disabling(checks.stop)
