"""Controls: the sliders and bones that Mien keys, and its poses of them."""

from collections.abc import Mapping

from bpy.types import Object

from .. import hooks
from ..registry import Registry
from ..rig.characters import Character
from ..rig.properties import MienControl, MienControls, MienPose
from . import operators, panel

CLASSES = (
    MienControl,
    MienPose,
    MienControls,
    operators.MIEN_OT_find_controls,
    operators.MIEN_OT_show_pose,
    operators.MIEN_OT_rest_pose,
    operators.MIEN_OT_store_pose,
    operators.MIEN_OT_new_pose,
    operators.MIEN_OT_revert_pose,
    operators.MIEN_OT_use_pose_assets,
    panel.MIEN_UL_controls,
    panel.MIEN_UL_poses,
    panel.MIEN_PT_controls,
)


def _shapes_renamed(character: Character, renamed: Mapping[str, str]) -> None:
    from ..rig import poses

    poses.follow_renames(character.head, renamed)


def register(add: Registry) -> None:
    add.group(Object, MienControls, overridable=True)
    add.listener(_shapes_renamed, hooks.shapes_renamed)
