"""Clean Up: label a raw take, take out its spikes and jitter, and fill its gaps."""

from bpy.types import Object, Scene

from ..registry import Registry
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
)


def register(add: Registry) -> None:
    add.group(Object, properties.MienFindings)
    add.group(Scene, properties.MienCleanUp)
    add.overlay(overlay.draw)
