"""Copy Report, for a bug report."""

import logging
from typing import Any

import bpy
from bpy.types import Context

from ..logs import log, recent
from ..registry import Registry


class MIEN_OT_copy_report(bpy.types.Operator):
    """Copy what a bug report needs: versions, the character's check, the take's notes and the last error"""

    bl_idname = "mien.copy_report"
    bl_label = "Copy Report"

    def execute(self, context: Context) -> set[Any]:
        from . import work

        context.window_manager.clipboard = work.report(context)
        self.report(
            {"INFO"}, "The report is on the clipboard. It names your objects, so read it before you send it"
        )
        return {"FINISHED"}


CLASSES = (MIEN_OT_copy_report,)


def register(add: Registry) -> None:
    log.addHandler(recent)
    add.on_disabling(log.removeHandler, recent)
    if not log.level:
        log.setLevel(logging.INFO)
