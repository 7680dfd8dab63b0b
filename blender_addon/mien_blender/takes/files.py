"""Importing takes: the File menu, drag and drop, and the sidebar."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event

from mien.endings import SCENE_ENDINGS, SOUND_ENDINGS, TAKE_ENDINGS, VIDEO_ENDINGS

from .. import jobs
from ..steps import HIDDEN, LongStep, sentence
from ..video import tracker as video_tracker

if TYPE_CHECKING:
    from .importing import Outcome


class MIEN_OT_import_take(LongStep):
    """Bring in files of markers, landmarks, weights, sound or video, as takes that are kept in the .blend"""

    bl_idname = "mien.import_take"
    bl_label = "Import Take"

    filepath: StringProperty(subtype="FILE_PATH", options=HIDDEN)
    directory: StringProperty(subtype="DIR_PATH", options=HIDDEN)
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options=HIDDEN)
    filter_glob: StringProperty(
        default=";".join(f"*{e}" for e in TAKE_ENDINGS + SCENE_ENDINGS + SOUND_ENDINGS), options=HIDDEN
    )
    filter_movie: BoolProperty(default=True, options=HIDDEN)
    rate: FloatProperty(
        name="Rate",
        description="Frames a second, in place of what the file says. Leave it at 0 to use the file's own",
        min=0,
        options={"SKIP_SAVE"},
    )
    sides: EnumProperty(
        name="Mouth Sides",
        description="Which way the mouth and jaw slide, in a file of weights",
        items=(
            (
                "AUTO",
                "Automatic",
                "For Live Link Face and other phone apps, let the take's own motion decide",
            ),
            ("KEEP", "As Named", "Trust the file's left and right"),
            ("SWAP", "Swapped", "Exchange the file's left and right"),
        ),
        options={"SKIP_SAVE"},
    )
    mirrored: BoolProperty(
        name="Mirrored Selfie",
        description="A video is a mirror image, so exchange its left and right",
        options={"SKIP_SAVE"},
    )
    strip: StringProperty(description="A movie strip to track, in place of files", options=HIDDEN)
    clip: StringProperty(description="A movie clip to track, in place of files", options=HIDDEN)
    tracker: StringProperty(description="A face_landmarker.task to use for this once", options=HIDDEN)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if self.filepath or self.files or self.strip or self.clip:  # from a drop or a menu
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[Any]:
        has_video = self.strip or self.clip or any(map(_is_video, self._chosen()))
        if not (self.in_window and has_video) or self.tracker or video_tracker.kept_at().is_file():
            return super().execute(context)
        waiting = {name: getattr(self, name) for name in ("rate", "sides", "mirrored", "strip", "clip")}
        waiting["files"] = [{"name": str(path)} for path in self._chosen()]
        video_tracker.ask(waiting)
        return {"CANCELLED"}

    def _chosen(self) -> list[Path]:
        # Before Path, which does not keep Blender's // on every system.
        folder = bpy.path.abspath(self.directory)
        names = [Path(folder, file.name) for file in self.files if file.name] or [self.filepath]
        return [Path(bpy.path.abspath(str(name))) for name in names if name]

    def prepare(self, context: Context) -> "jobs.Work":
        from .importing import Import

        self._import = Import(context, self._chosen(), self.strip, self.clip)
        sides = None if self.sides == "AUTO" else self.sides.lower()
        return self._import.work(self.rate or None, sides, self.mirrored, self.tracker)

    def finish(self, context: Context, result: list["Outcome"]) -> str | None:
        self._import.receive(result)
        if self.in_window and (rateless := self._import.set_aside_rateless()):
            bpy.ops.mien.ask_rate("INVOKE_DEFAULT", paths="\n".join(map(str, rateless)), sides=self.sides)
        refusals = self._import.refusals()
        take_objects, warnings = self._import.add(context)
        self.warn([*warnings, *map(str, refusals)])
        told = list(map(sentence, refusals))
        asked = max(len(self._import.paths), len(take_objects) + len(refusals))  # a file may hold several
        imported = f"Imported {len(take_objects)} of {asked} takes."
        if len(take_objects) > 1:
            told.append(f"{imported} To do them together, click Retarget All in the Takes panel.")
        context.scene.mien.tell("\n".join(told))
        if len(take_objects) == 1:
            take = take_objects[0].mien_take
            return self.with_notes(
                f"Imported {take_objects[0].name}: {take.summary}.", take.notes.splitlines()
            )
        return imported if take_objects else None


def _is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_ENDINGS


class MIEN_OT_ask_rate(bpy.types.Operator):
    """Import files that do not say how fast they were recorded"""

    bl_idname = "mien.ask_rate"
    bl_label = "The File Has No Frame Rate"
    bl_options = {"INTERNAL"}

    paths: StringProperty(options=HIDDEN)
    sides: StringProperty(default="AUTO", options=HIDDEN)
    rate: FloatProperty(name="Recorded at", description="Frames a second", default=60, min=1)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return context.window_manager.invoke_props_dialog(self, confirm_text="Import")

    def execute(self, context: Context) -> set[Any]:
        files = [{"name": path} for path in self.paths.splitlines()]
        bpy.ops.mien.import_take("INVOKE_DEFAULT", True, files=files, rate=self.rate, sides=self.sides)
        return {"FINISHED"}


class MIEN_FH_take(bpy.types.FileHandler):
    bl_label = "Mien Take"
    bl_import_operator = MIEN_OT_import_take.bl_idname
    # An FBX or glTF file that is dropped is more often a character, and so is left to Blender.
    bl_file_extensions = ";".join(TAKE_ENDINGS + SOUND_ENDINGS + VIDEO_ENDINGS)

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return context.area is not None and context.area.type == "VIEW_3D"


def import_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.operator(
        MIEN_OT_import_take.bl_idname, text="Mien Take (.c3d/.trc/.fbx/.glb/.bvh/.csv/.vmd/.wav/.mp4)"
    )
