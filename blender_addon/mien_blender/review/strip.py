"""The findings as a strip along the foot of the timeline and the dope sheet, a lane for each kind."""

import bpy

from ..blend import census
from . import findings
from .properties import KINDS

# Pixels at a scale of 1: a lane's height, and what the scroll bar takes. All lanes fit the default timeline.
_LANE, _FOOT = 3, 12
_NARROWEST = 3


def draw() -> None:
    context = bpy.context
    if not census.takes(context.scene):
        return
    import gpu
    from gpu_extras.batch import batch_for_shader

    scale = context.preferences.system.ui_scale
    view = context.region.view2d
    left, right = (view.region_to_view(x, 0)[0] for x in (0, context.region.width))
    pixels = context.region.width / (right - left)
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    lanes = [(kind, spans) for kind, spans in findings.spans(context).items() if spans]
    for lane, (kind, spans) in enumerate(lanes):
        low = (_FOOT + lane * _LANE) * scale
        corners = []
        for first, last in (span for span in spans if span[1] >= left - 1 and span[0] <= right + 1):
            start = (first - 0.5 - left) * pixels
            high = low + _LANE * scale
            end = max((last + 0.5 - left) * pixels, start + _NARROWEST * scale)
            corners += [(start, low), (end, low), (end, high), (start, low), (end, high), (start, high)]
        if corners:
            shader.uniform_float("color", (*KINDS[kind].colour, 1))
            batch_for_shader(shader, "TRIS", {"pos": corners}).draw(shader)
