"""Whose shapes a map starts from: the model in use, the active take, or another character."""

from typing import TYPE_CHECKING

from bpy.types import Context, Object

from mien.errors import MienError

from .. import scene
from ..model.current import model_in_use
from .current import spoken_names

if TYPE_CHECKING:
    import mien


def source_names(context: Context, head: Object) -> tuple[str, ...]:
    if scene.kept.peek(head, "mien_shape_maps").origin == "CHARACTER":
        other = other_character(context, head)
        keys = None if scene.kept.peek(other, "mien_controls").poses else other.data.shape_keys
        driven = scene.actions.driven_shapes(keys) if keys else []
        return tuple(dict.fromkeys([*driven, *scene.actions.shape_limits(context, other)]))
    if (model := model_in_use(context)) and not model.corrects:
        if model.codec.target.kind != "weights":
            raise MienError("the model in use gives markers, which need no shape map")
        return model.names
    holder = scene.takes.active(context)
    if holder.mien_take.kind == "audio":
        if names := spoken_names(context, head):
            return names
        raise MienError("click Retarget, and the shapes that speak will be listed here")
    if holder.mien_take.kind != "weights":
        raise MienError("a shape map needs a take of shape weights, or a model")
    return scene.takes.read(holder).names


def source_rig(context: Context, head: Object) -> "mien.Rig | None":
    """What shows how the source's shapes move a face, where that is known."""
    if scene.kept.peek(head, "mien_shape_maps").origin == "CHARACTER":
        return rig_of(context, other_character(context, head))
    model = model_in_use(context)
    return model.rig if model and not model.corrects else None


def other_character(context: Context, head: Object) -> Object:
    other: Object | None = scene.kept.peek(head, "mien_shape_maps").character
    if other is None or context.scene not in other.users_scene:
        raise MienError("choose the character to copy from")
    if not scene.characters.is_face(other):
        raise MienError(f"{other.name} has no shape keys, and no bones of a face")
    if other.data in [each.data for each in scene.characters.meshes(context, head)]:
        raise MienError(f"{other.name} is part of this character; choose another")
    return other


def rig_of(context: Context, other: Object) -> "mien.Rig | None":
    """None where drivers with no control work all of its shapes, which have only their names to go by."""
    scene.probing.refresh(context, other)
    return scene.faces.read(context, other).rig if scene.actions.shape_limits(context, other) else None
