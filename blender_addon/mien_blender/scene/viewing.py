"""A take's markers with the head held still, or laid over the character.

It is the object that moves, never its points, so all that picks or draws a marker finds it in every view.
"""

from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from mien.arrays import Array
from mien.errors import MienError
from mien.names import find_markers
from mien.prepare.viewing import Outline

from . import characters, placing, skinning, takes, timeline
from .kept import peek

_outlines: dict[str, Outline] = {}


def outline(holder: Object) -> Outline:
    if (token := holder.mien_take.data["token"]) not in _outlines:
        _outlines.clear()
        _outlines[token] = Outline(takes.read_markers(holder))
    return _outlines[token]


def shown_points(holder: Object) -> Array:
    """(markers, 3): the middle of each ball as it is drawn, in a drag too. NaN for one that is not."""
    corners = np.empty(3 * len(holder.data.vertices), np.float32)
    holder.data.vertices.foreach_get("co", corners)
    markers = len(takes.read_markers(holder).names)
    if not len(corners) or len(corners) % (3 * markers):
        raise MienError(f"the mesh of {holder.name} was edited")
    balls = corners.reshape(markers, -1, 3)
    return np.where(np.ptp(balls, axis=1).any(1, keepdims=True), balls.mean(1), np.nan)


def arrange(context: Context) -> None:
    """Put each take of markers where the scene's view has it in this frame."""
    view = peek(context.scene, "mien_view")
    for holder in takes.every(context.scene):
        if holder.mien_take.kind != "markers" or holder.library:
            continue
        if not ((view.still or view.over) and holder.visible_get()):
            placing.go_home(holder)
            continue
        still = outline(holder).held_still(takes.index_at(context.scene, holder, timeline.now(context.scene)))
        over = on_character(context, holder) if view.over else None
        if over is None and not view.still:
            placing.go_home(holder)
        else:
            placing.show_at(holder, (over or placing.home(holder)) @ Matrix(still.tolist()), over is not None)


def on_character(context: Context, holder: Object) -> Matrix | None:
    """From the take's still face to the character's posed head. None until the markers are bound."""
    try:
        head = characters.selected(context)
    except MienError:
        return None
    vertices, names, face = head.data.vertices, takes.read_markers(holder).names, outline(holder)
    anchors = peek(head, "mien_character").anchors.values()
    bound: list[Any] = [each for each in anchors if not each.mesh and 0 <= each.vertex < len(vertices)]
    columns = find_markers([each.name for each in bound], names)
    at = {column: each.vertex for column, each in zip(columns, bound, strict=True) if column is not None}
    if not at:
        return None
    # The mesh may be scaled unevenly, or mirrored, so the fit is made with its own scale put in.
    scale = Matrix.Diagonal(head.matrix_world.to_scale()).to_4x4()
    places = np.full((len(names), 3), np.nan)
    places[list(at)] = [scale @ vertices[vertex].co for vertex in at.values()]
    if (fitted := face.laid_on(places)) is None:
        return None
    on_the_skull = at[max(at, key=face.weights.__getitem__)]
    posed = skinning.to_world(head, on_the_skull, face_at_rest=True)
    return posed @ scale.inverted_safe() @ Matrix(fitted.tolist())
