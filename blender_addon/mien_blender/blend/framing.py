"""Keeping new markers and videos out from under the sidebar."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Area, Context
from bpy_extras.view3d_utils import location_3d_to_region_2d, region_2d_to_location_3d
from mathutils import Vector

_SIDEBAR, _MARGIN = 280, 16  # pixels at a scale of 1. A closed sidebar is about to be opened


def keep_in_view(context: Context, places: Sequence[Vector]) -> None:
    """Slide the view, and draw back if need be, where the sidebar or an edge would hide any of these.

    A viewport that shows none of them is looking at something else, and is left alone.
    """
    if not (context.window and not bpy.app.background):
        return
    for area in context.window.screen.areas:
        if area.type == "VIEW_3D" and not area.spaces.active.region_quadviews:
            _slide(area, places, context.preferences.system.ui_scale)


def _slide(area: Area, places: Sequence[Vector], scale: float) -> None:
    regions: dict[str, Any] = {each.type: each for each in area.regions}
    region = regions["WINDOW"]
    view = regions["WINDOW"].data
    view.update()
    pixels = [pixel for place in places if (pixel := location_3d_to_region_2d(region, view, place))]
    if not any(0 <= pixel.x <= region.width and 0 <= pixel.y <= region.height for pixel in pixels):
        return
    sidebar = regions["UI"].width if regions["UI"].width > 1 else _SIDEBAR * scale
    left = max(regions["TOOLS"].x + regions["TOOLS"].width - region.x, 0) + _MARGIN * scale
    right = area.x + area.width - sidebar - region.x - _MARGIN * scale
    first = min(pixel.x for pixel in pixels)
    last = max(pixel.x for pixel in pixels)
    if right <= left or (left <= first and last <= right):
        return
    back = max((last - first) / (right - left), 1)
    middle = region.width / 2
    first, last = (middle + (end - middle) / back for end in (first, last))
    shift = max(last - right, 0) + min(first - left, 0)
    if view.view_perspective == "CAMERA":  # the frame is moved and zoomed, never the camera
        zoom = (2**0.5 + view.view_camera_zoom / 50) / back**0.5
        view.view_camera_zoom = 50 * (zoom - 2**0.5)
        view.view_camera_offset[0] += shift / (region.width * zoom**2 / 2)
    else:
        depth = sum(places, Vector()) / len(places)
        centre, aside = (
            region_2d_to_location_3d(region, view, (x, region.height / 2), depth)
            for x in (middle, middle + shift * back)
        )
        eye = view.view_matrix.inverted().translation
        view.view_distance = back * ((centre - eye).length if view.is_perspective else view.view_distance)
        view.view_location = aside
    view.update()
