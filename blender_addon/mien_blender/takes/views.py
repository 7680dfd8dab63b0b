"""Ways to look at the markers: with the head held still, joined by lines, and over the character."""

from contextlib import suppress
from math import isnan

import bpy
from bpy.app.handlers import persistent
from bpy.props import BoolProperty, FloatVectorProperty
from bpy.types import Context, PropertyGroup, UILayout
from mathutils import Vector

from mien.errors import MienError

from .. import scene, ui
from ..pen import Pen
from ..registry import Registry

_LINE = (0.75, 0.9, 0.8, 0.7)


def _arrange(self: "MienView", context: Context) -> None:
    with suppress(MienError):  # a take that cannot be read stays where it is
        scene.viewing.arrange(context)


class MienView(PropertyGroup):
    still: BoolProperty(
        name="Still",
        description="Hold the markers' head still, to see the face alone",
        update=_arrange,
        options=set(),
    )
    lines: BoolProperty(name="Lines", description="Join neighbouring markers by lines", options=set())
    over: BoolProperty(
        name="On Face",
        description="Lay the markers over the character's face",
        update=_arrange,
        options=set(),
    )


class MienPlacing(PropertyGroup):
    """On a take that a view has moved `away`: see `scene.placing`."""

    away: BoolProperty()
    over: BoolProperty()
    home: FloatVectorProperty(size=(4, 4), subtype="MATRIX")
    shown: FloatVectorProperty(size=(4, 4), subtype="MATRIX")


def draw_views(context: Context, layout: UILayout) -> None:
    """The three switches, if the active take is of markers."""
    try:
        holder = scene.takes.active(context, "markers")
        labelled = scene.takes.read_markers(holder).labelled
    except MienError:
        return
    view, column = context.scene.mien_view, layout.column(align=True)
    column.label(text="Show the markers:")
    row = column.row(align=True)
    for switch in ("still", "lines", "over"):
        row.prop(view, switch, toggle=True)
    if not labelled and (view.still or view.lines or view.over):
        ui.paragraphs(context, layout, ["Label the markers first, in Clean Up."], icon="INFO")
    elif view.over and holder.visible_get() and not scene.kept.peek(holder, "mien_placing").over:
        ui.paragraphs(context, layout, ["Retarget to give the markers their places."], icon="INFO")


@persistent
def _follow(*_: object) -> None:
    view = scene.kept.peek(bpy.context.scene, "mien_view")
    if (view.still or view.over) and not bpy.app.is_job_running("RENDER"):
        _arrange(view, bpy.context)


def _draw_lines() -> None:
    context = bpy.context
    if not (scene.kept.peek(context.scene, "mien_view").lines and context.space_data.overlay.show_overlays):
        return
    with suppress(MienError), Pen(context) as pen:
        holder = scene.takes.active(context, "markers")
        if holder.visible_get():
            points = scene.viewing.shown_points(holder)
            pixels = pen.pixels([None if isnan(at[0]) else holder.matrix_world @ Vector(at) for at in points])
            lines = scene.viewing.outline(holder).lines.tolist()
            pen.line([end for first, last in lines for end in (pixels[first], pixels[last], None)], 1, _LINE)


def register(add: Registry) -> None:
    add.group(bpy.types.Scene, "mien_view", MienView)
    add.group(bpy.types.Object, "mien_placing", MienPlacing)
    add.listener(_follow, bpy.app.handlers.frame_change_post, bpy.app.handlers.depsgraph_update_post)
    add.overlay(_draw_lines)
