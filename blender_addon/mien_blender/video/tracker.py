"""The tracker's file, which is Google's: where it is kept, and the two ways to get it."""

from functools import partial
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event

from mien.errors import MienError, about

from .. import jobs
from ..blend import user_files
from ..steps import HIDDEN, FileStep, LongStep

FILE_NAME = "face_landmarker.task"

_OFFLINE = "To download, allow online access in Preferences > System > Network"


def kept_at() -> Path:
    return user_files.folder() / FILE_NAME


def find(given: str = "") -> Path:
    if not given and not kept_at().is_file():
        raise MienError(
            f"a video needs MediaPipe's {FILE_NAME}: click Import Take to get it, or give --tracker"
        )
    return Path(bpy.path.abspath(given)) if given else kept_at()


def ask(waiting: dict[str, Any]) -> None:
    """Offer to get the tracker. `waiting` has the arguments of the import that then goes on."""
    import json

    bpy.ops.mien.ask_tracker("INVOKE_DEFAULT", waiting=json.dumps(waiting))


def _keep(data: bytes) -> str:
    from mien.storage import replacing

    with about(kept_at().parent):
        kept_at().parent.mkdir(parents=True, exist_ok=True)
    with replacing(kept_at()) as scratch:
        scratch.write_bytes(data)
    return "The tracker is ready"


def _resume(waiting: str) -> None:
    """Go on with the import that asked for the tracker."""
    import json

    if waiting and bpy.ops.mien.import_take.poll():
        bpy.ops.mien.import_take("INVOKE_DEFAULT", True, **json.loads(waiting))


class MIEN_OT_download_tracker(LongStep):
    """Download MediaPipe's Face Landmarker (3.8 MB, Apache licence) from Google. Nothing is sent"""

    bl_idname = "mien.download_tracker"
    bl_label = "Download Tracker"
    bl_options = {"INTERNAL"}

    waiting: StringProperty(options=HIDDEN)

    @classmethod
    def require(cls, context: Context) -> None:
        if not bpy.app.online_access:
            raise MienError(_OFFLINE)

    def prepare(self, context: Context) -> "jobs.Work":
        from mien.video import download

        return partial(download.download, download.PUBLISHED)

    def finish(self, context: Context, result: bytes) -> str:
        return _keep(result)

    def modal(self, context: Context, event: Event) -> set[Any]:
        outcome = super().modal(context, event)
        if "FINISHED" in outcome:
            _resume(self.waiting)
        return outcome


class MIEN_OT_choose_tracker(FileStep):
    """Use a copy of MediaPipe's face_landmarker.task that you have. Mien keeps its own copy of it"""

    bl_idname = "mien.choose_tracker"
    bl_label = "Choose a Copy"
    bl_options = set()

    filter_glob: StringProperty(default="*.task", options=HIDDEN)
    waiting: StringProperty(options=HIDDEN)

    def run(self, context: Context) -> str:
        from mien.video.landmarker import read_tracker, tracker_bytes

        data = tracker_bytes(self.path)
        with about(self.path):
            read_tracker(data)
        report = _keep(data)
        _resume(self.waiting)
        return report


class MIEN_OT_ask_tracker(bpy.types.Operator):
    """Offer the two ways to get the tracker, and then go on with an import"""

    bl_idname = "mien.ask_tracker"
    bl_label = "A Video Needs the Face Tracker"
    bl_options = {"INTERNAL"}

    waiting: StringProperty(options=HIDDEN)
    way: EnumProperty(
        items=(
            ("DOWNLOAD", "Download from Google", MIEN_OT_download_tracker.__doc__),
            ("COPY", "Choose a Copy", MIEN_OT_choose_tracker.__doc__),
        ),
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.way = "DOWNLOAD" if bpy.app.online_access else "COPY"
        return context.window_manager.invoke_props_dialog(self, width=440, confirm_text="Continue")

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        column.label(text=f"Mien uses MediaPipe's {FILE_NAME} (3.8 MB, Apache licence).")
        column.label(text="It is needed once. Your videos never leave this computer.")
        self.layout.row().prop(self, "way", expand=True)
        if not bpy.app.online_access:
            self.layout.label(text=_OFFLINE, icon="INTERNET_OFFLINE")

    def execute(self, context: Context) -> set[Any]:
        if self.way == "DOWNLOAD" and not bpy.app.online_access:
            self.report({"ERROR"}, _OFFLINE)
            return {"CANCELLED"}
        getting = bpy.ops.mien.download_tracker if self.way == "DOWNLOAD" else bpy.ops.mien.choose_tracker
        getting("INVOKE_DEFAULT", waiting=self.waiting)
        return {"FINISHED"}
