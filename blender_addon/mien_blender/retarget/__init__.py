"""Retarget: the main panel, its buttons, and the sliders that change a result at once."""

from bpy.types import Context, Object, Scene

from .. import hooks, ui
from ..registry import Registry
from ..steps import MIEN_OT_stop_job
from . import operators, panel, properties, rig_file

CLASSES = (
    ui.MIEN_OT_read_all,
    properties.MienRetarget,
    operators.MIEN_OT_retarget,
    operators.MIEN_OT_add_line,
    operators.MIEN_OT_retarget_all,
    operators.MIEN_OT_add_head_turn,
    MIEN_OT_stop_job,
    rig_file.MIEN_OT_export_rig,
    panel.MIEN_MT_take,
    panel.MIEN_PT_main,
    panel.MIEN_PT_notes,
    panel.MIEN_PT_options,
)


def _slider_moved(context: Context, head: Object | None, solve: bool) -> None:
    from . import sliders

    sliders.follow(context, head, solve)


def register(add: Registry) -> None:
    add.group(Scene, properties.MienRetarget)
    add.listener(_slider_moved, hooks.slider_moved)
