"""Ways to look at the markers: with the head held still, joined by lines, and over the character."""

from contextlib import suppress
from math import isnan

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, UILayout
from mathutils import Vector

from mien.errors import MienError

from .. import hooks, ui
from ..pen import Pen
from ..registry import Registry
from ..take import shoot
from ..take.properties import MienPlacing, MienView, Orientation

_LINE = (0.75, 0.9, 0.8, 0.7)


def _arrange(context: Context, view: MienView) -> None:
    from ..take import viewing

    with suppress(MienError):  # a take that cannot be read stays where it is
        viewing.arrange(context)


def draw_views(context: Context, layout: UILayout) -> None:
    """Draw the three switches, if the active take is of markers."""
    from ..take import takes

    try:
        take_object = shoot.active(context, "markers")
        labelled = takes.read_markers(take_object).labelled
    except MienError:
        return
    view = context.scene.mien_view
    column = layout.column(align=True)
    column.label(text="Show the markers:")
    row = column.row(align=True)
    for switch in ("still", "lines", "over"):
        row.prop(view, switch, toggle=True)
    if not labelled and (view.still or view.lines or view.over):
        ui.paragraphs(context, layout, ["Label the markers first, in Takes > Clean Up."], icon="INFO")
    elif view.over and take_object.visible_get() and not MienPlacing.of(take_object).over:
        ui.paragraphs(context, layout, ["Retarget to give the markers their places."], icon="INFO")


def draw_orientation(layout: UILayout, group: Orientation) -> None:
    layout.prop(group, "mirror")
    row = layout.row(align=True)
    for index, motion in enumerate(("Nod", "Tilt", "Turn")):
        row.prop(group, "head_gains", index=index, text=motion)


@persistent
def _follow(*_: object) -> None:
    view = MienView.of(bpy.context.scene)
    if (view.still or view.over) and not bpy.app.is_job_running("RENDER"):
        _arrange(bpy.context, view)


def _draw_lines() -> None:
    from ..take import viewing

    context = bpy.context
    if not (MienView.of(context.scene).lines and context.space_data.overlay.show_overlays):
        return
    with suppress(MienError), Pen(context) as pen:
        take_object = shoot.active(context, "markers")
        if take_object.visible_get():
            points = viewing.shown_points(take_object)
            pixels = pen.pixels(
                [None if isnan(at[0]) else take_object.matrix_world @ Vector(at) for at in points]
            )
            lines = viewing.outline(take_object).lines.tolist()
            pen.line([end for first, last in lines for end in (pixels[first], pixels[last], None)], 1, _LINE)


def register(add: Registry) -> None:
    add.group(bpy.types.Scene, MienView)
    add.group(bpy.types.Object, MienPlacing)
    add.listener(_follow, bpy.app.handlers.frame_change_post, bpy.app.handlers.depsgraph_update_post)
    add.listener(_arrange, hooks.view_changed)
    add.overlay(_draw_lines)
