"""Matching shapes, editing the links, and copying another character's animation through them."""

from functools import partial
from typing import TYPE_CHECKING

from bpy.types import Action, Context, Object

import mien
from mien.errors import MienError

from .. import scene
from ..mapping.gains import adjustments
from ..steps import LongStep, Step
from . import current, origins
from .properties import MienShapeMap

if TYPE_CHECKING:
    from mien.transfer.shape_map import ShapeMap


def sources_of(context: Context) -> tuple[Object, tuple[str, ...]]:
    """The selected character, and the names of the shapes that it is to play."""
    head = scene.characters.ready(context)
    return head, origins.source_names(context, head)


def shown_map(context: Context) -> MienShapeMap:
    stored = current.stored_map(*sources_of(context))
    if stored is None:
        raise MienError("click Match Shapes first")
    return stored


class MIEN_OT_match_shapes(LongStep):
    """Link the shapes by name, and the rest by how they move the face. This replaces your own changes"""

    bl_idname = "mien.match_shapes"
    bl_label = "Match Shapes"

    @classmethod
    def require(cls, context: Context) -> None:
        sources_of(context)

    def prepare(self, context: Context) -> "scene.jobs.Work":
        from mien.transfer.shape_map import map_shapes

        head, self._names = sources_of(context)
        self._head = scene.stored.Ref.to(head)
        return partial(
            map_shapes, self._names, scene.faces.read(context, head).rig, origins.source_rig(context, head)
        )

    def finish(self, context: Context, result: "ShapeMap") -> str:
        current.store_map(self._head.get(), self._names, result)
        matched = len({link.source for link in result.links})
        return " ".join([f"Matched {matched} of {len(self._names)} shapes.", *result.notes])


class MIEN_OT_add_shape_link(Step):
    """Add a link, from the first shape that has none"""

    bl_idname = "mien.add_shape_link"
    bl_label = "Add Link"

    @classmethod
    def require(cls, context: Context) -> None:
        shown_map(context)

    def run(self, context: Context) -> None:
        stored = shown_map(context)
        linked = {link.source for link in stored.links}
        stored.links.add().source = min(stored.sources.keys(), key=linked.__contains__)
        stored.link_index = len(stored.links) - 1


class MIEN_OT_remove_shape_link(Step):
    """Remove the chosen link"""

    bl_idname = "mien.remove_shape_link"
    bl_label = "Remove Link"

    @classmethod
    def require(cls, context: Context) -> None:
        stored = shown_map(context)
        if not 0 <= stored.link_index < len(stored.links):
            raise MienError("choose a link first")

    def run(self, context: Context) -> None:
        stored = shown_map(context)
        current.remove_link(stored, stored.link_index)


class MIEN_OT_copy_animation(LongStep):
    """Make the selected character perform the other character's action, in a new action"""

    bl_idname = "mien.copy_animation"
    bl_label = "Copy Animation"

    @classmethod
    def require(cls, context: Context) -> None:
        _to_copy(context, scene.characters.ready(context))

    def prepare(self, context: Context) -> "scene.jobs.Work":
        head = scene.characters.ready(context)
        other, action = _to_copy(context, head)
        take = scene.actions.read(context, other, action)
        self._head = scene.stored.Ref.to(head)
        self._name, self._start = f"{head.name} {action.name}", round(action.frame_range[0])
        settings = mien.Settings(
            source_rig=origins.rig_of(context, other),
            shape_map=current.edited_map(head, take.names),
            adjustments=adjustments(head),
        )
        return partial(mien.retarget_take, take, scene.faces.read(context, head).rig, settings=settings)

    def finish(self, context: Context, result: "mien.Performance") -> str:
        head, weights, choices = self._head.get(), result.take, context.scene.mien_retarget
        assert isinstance(weights, mien.WeightTake) and result.shape_map
        scene.characters.check_ready(head)
        action, warnings = scene.keyframes.write(
            context, head, weights, self._name, self._start, tolerance=choices.key_tolerance
        )
        current.remember_map(head, result.sources, result.shape_map)
        scene.timeline.refresh(context.scene)
        self.warn(warnings)
        return " ".join([f"Made the action {action.name}.", *weights.notes])


def _to_copy(context: Context, head: Object) -> tuple[Object, Action]:
    other = origins.other_character(context, head)
    return other, head.mien_shape_maps.action or scene.actions.current(other)
