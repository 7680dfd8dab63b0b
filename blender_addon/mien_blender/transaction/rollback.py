"""A step that fails part-way leaves nothing behind.

Blender's own undo cannot serve: a script may have it turned off, and would lose every reference it holds.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import bpy
from bpy.types import ID, Context, Object

from mien.errors import MienError

from ..blend import census, stored
from ..blend.properties import is_take
from . import journal

_MADE = (
    *("objects", "meshes", "armatures", "cameras", "lights", "actions", "scenes", "collections"),
    *("materials", "texts", "sounds", "images", "movieclips"),
)


@contextmanager
def on_failure(context: Context, only_results: bool = False) -> Iterator[None]:
    """Remove the blocks that were made inside, and put back what was changed, if anything is raised.

    A slider changes `only_results`, which protect their own blocks, and cannot wait for the scene's.
    """
    existing = {kind: census.session_uids(getattr(bpy.data, kind)) for kind in _MADE}
    usual = [] if only_results else _usual_blocks(context)
    view = _View(context, filter(is_take, (each for each in usual if isinstance(each, Object))))
    with stored.discarding_later():
        try:
            with journal.kept():
                journal.protect(usual)
                yield
        except BaseException:
            view.restore(context)
            known = {uid for uids in existing.values() for uid in uids}
            every = (block for kind in _MADE for block in getattr(bpy.data, kind))
            bpy.data.batch_remove([block for block in every if block.session_uid not in known])
            raise


def _usual_blocks(context: Context) -> list[ID]:
    """Return what any step may change: the scenes, and whatever is a take or could be a character."""
    objects = [each for each in census.notable(context.scene) if _could_be_changed(each)]
    return [*bpy.data.scenes, *objects, *bpy.data.shape_keys]


def _could_be_changed(candidate: Object) -> bool:
    if candidate.type != "MESH":
        return candidate.type == "ARMATURE" or is_take(candidate)
    return bool(candidate.data.shape_keys or candidate.vertex_groups) or is_take(candidate)


class _View:
    """The window's scene, the active object, and which takes are hidden."""

    def __init__(self, context: Context, takes: Iterable[Object]) -> None:
        self._shown = context.window and stored.Ref.to(context.window.scene)
        self._layer = context.view_layer
        objects = self._layer.objects
        self._active = objects.active and stored.Ref.to(objects.active)
        self._hidden = {each.session_uid: each.hide_get(view_layer=self._layer) for each in takes}

    def restore(self, context: Context) -> None:
        if self._shown and context.window.scene != self._shown.get():
            context.window.scene = self._shown.get()
        self._layer.update()
        for each in self._layer.objects:
            if each.session_uid in self._hidden:
                each.hide_set(self._hidden[each.session_uid], view_layer=self._layer)
        with suppress(MienError):
            self._layer.objects.active = self._active.get() if self._active else None
