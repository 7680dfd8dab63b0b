"""Model: fixes and examples, training, each character's model, and its styles."""

from bpy.types import Object, Scene

from .. import hooks
from ..registry import Registry
from . import examples, fix_operators, operators, panel, properties, styles

CLASSES = (
    properties.MienExample,
    properties.MienStyle,
    properties.MienFix,
    properties.MienLearnt,
    properties.MienModel,
    fix_operators.MIEN_OT_next_frame_to_fix,
    fix_operators.MIEN_OT_find_fixes,
    fix_operators.MIEN_OT_mark_right,
    fix_operators.MIEN_OT_go_to_fix,
    fix_operators.MIEN_OT_set_fix,
    fix_operators.MIEN_OT_unmark_right,
    examples.MIEN_OT_add_example,
    examples.MIEN_OT_add_pair,
    examples.MIEN_OT_remove_example,
    operators.MIEN_OT_train,
    operators.MIEN_OT_save_model,
    operators.MIEN_OT_load_model,
    operators.MIEN_OT_remove_model,
    operators.MIEN_FH_model,
    styles.MIEN_OT_apply_styles,
    styles.MIEN_OT_idle_motion,
    panel.MIEN_UL_fixes,
    panel.MIEN_UL_examples,
    panel.MIEN_PT_model,
    panel.MIEN_PT_styles,
    panel.MIEN_PT_report,
    panel.MIEN_PT_examples,
    panel.MIEN_PT_training,
)


def register(add: Registry) -> None:
    add.group(Scene, properties.MienModel)
    add.group(Scene, properties.MienLearnt)
    add.group(Object, properties.MienLearnt, overridable=True)
    add.listener(fix_operators.follow_pins, hooks.pins_solved)
    add.listener(fix_operators.follow_meaning, hooks.pin_meant)
    add.listener(examples.hand_on, hooks.action_replaced)
    add.listener(examples.move, hooks.result_moved)
