"""Matching shapes, editing the links, and copying another character's animation through them."""

from functools import partial
from typing import TYPE_CHECKING

from bpy.types import Context

import mien
from mien.errors import MienError

from .. import jobs
from ..blend import stored
from ..rig.characters import Character
from ..steps import LongStep, Step
from . import current, origins
from .properties import MienShapeMap

if TYPE_CHECKING:
    from mien.transfer.shape_map import ShapeMap


def sources_of(context: Context) -> tuple[Character, tuple[str, ...]]:
    """The selected character, and the names of the shapes that it is to play."""
    character = Character.ready(context)
    return character, origins.source_names(character)


def shown_map(context: Context) -> MienShapeMap:
    character, names = sources_of(context)
    shown = current.stored_map(character.head, names)
    if shown is None:
        raise MienError("click Match Shapes first")
    return shown


class MIEN_OT_match_shapes(LongStep):
    """Link the shapes by name, and the rest by how they move the face. This replaces your own changes"""

    bl_idname = "mien.match_shapes"
    bl_label = "Match Shapes"

    @classmethod
    def require(cls, context: Context) -> None:
        sources_of(context)

    def prepare(self, context: Context) -> "jobs.Work":
        from mien.transfer.shape_map import map_shapes

        from ..rig import faces

        character, self._names = sources_of(context)
        self._head = stored.Ref.to(character.head)
        return partial(
            map_shapes,
            self._names,
            faces.read(character).rig,
            origins.source_rig(character),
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
        shown = shown_map(context)
        linked = {link.source for link in shown.links}
        shown.links.add().source = min(shown.sources.keys(), key=linked.__contains__)
        shown.link_index = len(shown.links) - 1


class MIEN_OT_remove_shape_link(Step):
    """Remove the chosen link"""

    bl_idname = "mien.remove_shape_link"
    bl_label = "Remove Link"

    @classmethod
    def require(cls, context: Context) -> None:
        shown = shown_map(context)
        if not 0 <= shown.link_index < len(shown.links):
            raise MienError("choose a link first")

    def run(self, context: Context) -> None:
        shown = shown_map(context)
        current.remove_link(shown, shown.link_index)


class MIEN_OT_copy_animation(LongStep):
    """Make the selected character perform the other character's action, in a new action"""

    bl_idname = "mien.copy_animation"
    bl_label = "Copy Animation"

    @classmethod
    def require(cls, context: Context) -> None:
        origins.to_copy(Character.ready(context))

    def prepare(self, context: Context) -> "jobs.Work":
        from .copying import Copying

        self._copying = Copying(Character.ready(context))
        return self._copying.work

    def finish(self, context: Context, result: "mien.Performance") -> str:
        report, warnings = self._copying.deliver(context, result)
        self.warn(warnings)
        return report
