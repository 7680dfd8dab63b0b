"""Model: examples, training, the model in the .blend, and its styles."""

from bpy.types import Scene

from .. import hooks
from ..registry import Registry
from . import examples, operators, panel, properties, styles

CLASSES = (
    properties.MienExample,
    properties.MienStyle,
    properties.MienModel,
    examples.MIEN_OT_add_example,
    examples.MIEN_OT_add_pair,
    examples.MIEN_OT_remove_example,
    operators.MIEN_OT_train,
    operators.MIEN_OT_save_model,
    operators.MIEN_OT_load_model,
    operators.MIEN_FH_model,
    styles.MIEN_OT_apply_styles,
    styles.MIEN_OT_idle_motion,
    panel.MIEN_UL_examples,
    panel.MIEN_PT_model,
    panel.MIEN_PT_styles,
    panel.MIEN_PT_report,
    panel.MIEN_PT_training,
)


def register(add: Registry) -> None:
    add.group(Scene, properties.MienModel)
    add.listener(examples.hand_on, hooks.action_replaced)
    add.listener(examples.move, hooks.result_moved)
