"""Clean Up: label a raw take, take out its spikes and jitter, and fill its gaps."""

import bpy

from . import operators, overlay, panel, picking, properties

CLASSES = (
    properties.MienStretch,
    properties.MienFindings,
    properties.MienCleanUp,
    operators.MIEN_OT_label_markers,
    operators.MIEN_OT_correct_label,
    operators.MIEN_OT_denoise,
    operators.MIEN_OT_fill_gaps,
    picking.MIEN_OT_pick_label,
    panel.MIEN_UL_stretches,
    panel.MIEN_PT_clean_up,
    panel.MIEN_PT_check_labels,
    panel.MIEN_PT_clean_up_advanced,
)


def register() -> None:
    bpy.types.Object.mien_findings = bpy.props.PointerProperty(type=properties.MienFindings)
    bpy.types.Scene.mien_cleanup = bpy.props.PointerProperty(type=properties.MienCleanUp)
    overlay.register()


def unregister() -> None:
    overlay.unregister()
    del bpy.types.Scene.mien_cleanup
    del bpy.types.Object.mien_findings
