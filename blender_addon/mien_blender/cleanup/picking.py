"""Correcting a label by clicking on the marker's true point."""

from typing import Any

import bpy
from bpy.types import Context, Event
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from mien.errors import MienError

from .. import jobs
from ..steps import Eyedropper
from ..take import shoot

_REACH_PIXELS = 25


class MIEN_OT_pick_label(Eyedropper):
    """Click the point that is really this marker. The correction spreads to the frames before and after"""

    bl_idname = "mien.pick_label"
    bl_label = "Click Its True Point"
    bl_options = {"INTERNAL"}

    PASSED_ON = Eyedropper.PASSED_ON | {"LEFT_ARROW", "RIGHT_ARROW"}  # to step through the frames

    @classmethod
    def require(cls, context: Context) -> None:
        if job := jobs.running:
            raise MienError(f"wait for {job.title} to finish")
        if not shoot.active(context, "markers").mien_findings.marker:
            raise MienError("choose the marker that is in the wrong place")

    def begin(self, context: Context) -> str:
        settings = context.scene.mien_cleanup
        take_object = shoot.active(context)
        context.scene.mien.take = take_object
        self._showed_names = settings.show_names
        settings.show_names = True
        return f"Click the point that is really {take_object.mien_findings.marker}"

    def under_mouse(self, context: Context, event: Event) -> Vector | None:
        """Return the take's point that is nearest to the mouse on the screen, if any is near."""
        from . import work

        take_object = shoot.active(context)
        region = next(region for region in context.area.regions if region.type == "WINDOW")
        mouse = Vector((event.mouse_x - region.x, event.mouse_y - region.y))
        nearest = None
        reach = _REACH_PIXELS * context.preferences.system.ui_scale
        for _, place in work.points_now(context, take_object):
            pixel = location_3d_to_region_2d(region, region.data, take_object.matrix_world @ place)
            if pixel is not None and (pixel - mouse).length < reach:
                nearest = place
                reach = (pixel - mouse).length
        return nearest

    def picked(self, context: Context, found: Vector) -> set[Any]:
        marker = shoot.active(context).mien_findings.marker
        bpy.ops.mien.correct_label("INVOKE_DEFAULT", True, marker=marker, place=found)
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        context.scene.mien_cleanup.show_names = self._showed_names
        super().cancel(context)
