"""Character: what the selected one can do, the role of each of its shapes, and its head and eyes."""

from bpy.types import Action

from ..registry import Registry
from . import checks, operators, panel, properties

CLASSES = (
    properties.MienTurn,
    operators.MIEN_OT_check_character,
    operators.MIEN_OT_choose_joints,
    operators.MIEN_OT_find_joints,
    operators.MIEN_OT_add_head_turn,
    panel.MIEN_UL_roles,
    panel.MIEN_PT_character,
    panel.MIEN_PT_turns,
)


def register(add: Registry) -> None:
    add.collection(Action, "mien_turns", properties.MienTurn)
    add.on_disabling(checks.stop)
