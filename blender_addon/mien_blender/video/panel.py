"""The Video panel: a take's reference view, its face and its mirror."""

from contextlib import suppress
from pathlib import Path

import bpy
from bpy.types import Context, Object, UILayout

from mien.errors import MienError

from .. import ui
from ..blend import versions
from ..take import shoot
from ..take.properties import MienVideo

_MOST_IN_MENU = 8


class MIEN_PT_video(ui.Panel):
    bl_label = "Video"
    bl_parent_id = "MIEN_PT_takes"
    bl_order = 5

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _filmed(context) is not None

    def draw(self, context: Context) -> None:
        _draw_video(context, self.layout, shoot.active(context))


def _filmed(context: Context) -> Object | None:
    """Return the active take, if it has a video."""
    with suppress(MienError):
        take_object = shoot.active(context)
        return take_object if MienVideo.of(take_object).image else None
    return None


def _draw_video(context: Context, layout: UILayout, take_object: Object) -> None:
    from . import work

    video = MienVideo.of(take_object)
    path = Path(bpy.path.abspath(video.image.filepath, library=video.image.library))
    row = layout.row()
    row.label(text=path.name, icon="FILE_MOVIE", translate=False)
    row.operator("mien.detach_video", text="", icon="X", emboss=False)
    if not path.is_file():
        words = "The file has moved. Use File, External Data, Find Missing Files."
        ui.paragraphs(context, layout, [words], icon="ERROR")
    layout.prop(context.scene.mien_reference, "show")
    if not video.face:
        layout.prop(video, "offset")
        return
    row = layout.row()
    row.alignment = "LEFT"
    row.operator(
        "mien.mirror_take", icon="CHECKBOX_HLT" if video.mirrored else "CHECKBOX_DEHLT", emboss=False
    )
    faces = work.describe_faces(context, take_object)
    if len(faces) > 1 and not ui.progress(layout, "Follow Face"):
        column = layout.column(align=True)
        for face, words in enumerate(faces, 1):
            button = column.operator(
                "mien.follow_face", text=f"Face {face}: {words}", depress=face == video.face
            )
            button.face = face
    for gaps in work.describe_gaps(context, take_object):
        ui.paragraphs(context, layout, [gaps], icon="INFO")


def draw_movies(context: Context, layout: UILayout) -> None:
    """Draw menu entries that track the file's movie strips and clips."""
    movies = (strip for strip in versions.all_strips(context.scene) if strip.type == "MOVIE")
    strips = sorted(movies, key=lambda strip: not strip.select)
    for strip in strips[:_MOST_IN_MENU]:
        text = f"Take from Movie Strip {strip.name}"
        layout.operator("mien.import_take", text=text, icon="SEQUENCE", translate=False).strip = strip.name
    for clip in bpy.data.movieclips[:_MOST_IN_MENU]:
        text = f"Take from Movie Clip {clip.name}"
        layout.operator("mien.import_take", text=text, icon="TRACKER", translate=False).clip = clip.name
