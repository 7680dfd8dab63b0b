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

from ..blend import timeline
from ..rig import skinning
from ..rig.characters import Character
from . import placing, shoot, takes
from .properties import MienView

_outlines: dict[str, Outline] = {}


def outline(take_object: Object) -> Outline:
    if (token := take_object.mien_take.data["token"]) not in _outlines:
        _outlines.clear()
        _outlines[token] = Outline(takes.read_markers(take_object))
    return _outlines[token]


def shown_points(take_object: Object) -> Array:
    """Return the middle of each ball as it is drawn, in a drag too, shape (markers, 3).

    NaN for one that is not.
    """
    corners = np.empty(3 * len(take_object.data.vertices), np.float32)
    take_object.data.vertices.foreach_get("co", corners)
    markers = len(takes.read_markers(take_object).names)
    if not len(corners) or len(corners) % (3 * markers):
        raise MienError(f"the mesh of {take_object.name} was edited")
    balls = corners.reshape(markers, -1, 3)
    return np.where(np.ptp(balls, axis=1).any(1, keepdims=True), balls.mean(1), np.nan)


def arrange(context: Context) -> None:
    """Put each take of markers where the scene's view has it in this frame."""
    view = MienView.of(context.scene)
    for take_object in shoot.every(context.scene):
        if take_object.mien_take.kind != "markers" or take_object.library:
            continue
        if not ((view.still or view.over) and take_object.visible_get()):
            placing.go_home(take_object)
            continue
        still = outline(take_object).held_still(
            takes.index_at(context.scene, take_object, timeline.now(context.scene))
        )
        over = on_character(context, take_object) if view.over else None
        if over is None and not view.still:
            placing.go_home(take_object)
        else:
            placing.show_at(
                take_object, (over or placing.home(take_object)) @ Matrix(still.tolist()), over is not None
            )


def on_character(context: Context, take_object: Object) -> Matrix | None:
    """Return the matrix from the take's still face to the character's posed head, or None if unbound."""
    try:
        character = Character.selected(context)
    except MienError:
        return None
    vertices = character.head.data.vertices
    names = takes.read_markers(take_object).names
    face = outline(take_object)
    anchors = character.settings.anchors.values()
    bound: list[Any] = [each for each in anchors if not each.mesh and 0 <= each.vertex < len(vertices)]
    columns = find_markers([each.name for each in bound], names)
    at = {column: each.vertex for column, each in zip(columns, bound, strict=True) if column is not None}
    if not at:
        return None
    # The mesh may be scaled unevenly, or mirrored, so the fit is made with its own scale put in.
    scale = Matrix.Diagonal(character.head.matrix_world.to_scale()).to_4x4()
    places = np.full((len(names), 3), np.nan)
    places[list(at)] = [scale @ vertices[vertex].co for vertex in at.values()]
    if (fitted := face.laid_on(places)) is None:
        return None
    on_the_skull = at[max(at, key=face.weights.__getitem__)]
    posed = skinning.to_world(character.head, on_the_skull, face_at_rest=True)
    return posed @ scale.inverted_safe() @ Matrix(fitted.tolist())
