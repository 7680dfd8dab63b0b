"""Character: what the selected one can do, the role of each of its shapes, and its head and eyes."""

from bpy.types import Action

from ..registry import Registry
from ..result.properties import MienTurn
from . import checks, operators, panel

CLASSES = (
    MienTurn,
    operators.MIEN_OT_check_character,
    operators.MIEN_OT_choose_joints,
    operators.MIEN_OT_find_joints,
    operators.MIEN_OT_add_head_turn,
    panel.MIEN_UL_roles,
    panel.MIEN_PT_character,
    panel.MIEN_PT_turns,
)


def register(add: Registry) -> None:
    add.collection(Action, "mien_turns", MienTurn)
    add.on_disabling(checks.stop)
