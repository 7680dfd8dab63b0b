"""A step that fails part-way leaves nothing behind.

Blender's own undo cannot serve: a script may have it turned off, and would lose every reference it holds.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import bpy
from bpy.types import ID, Context

from mien.errors import MienError

from ..blend import stored
from ..blend.properties import is_take
from . import backups, snapshot

_CHANGED = ("objects", "shape_keys", "meshes", "armatures", "actions", "scenes")
_MADE = (
    *("objects", "meshes", "armatures", "cameras", "lights", "actions", "scenes", "collections"),
    *("materials", "texts", "sounds", "images", "movieclips"),
)


@contextmanager
def on_failure(context: Context) -> Iterator[None]:
    """If anything is raised inside, remove the blocks that were made and put back what was changed."""
    existing = {block.session_uid for block in _blocks(_MADE)}
    restores = {each.session_uid: list(snapshot.of(each)) for each in _blocks(_CHANGED) if not each.library}
    view = _View(context)
    with stored.discarding_later():
        try:
            with backups.restoring_on_failure():
                yield
        except BaseException:
            for block in _blocks(_CHANGED):
                for restore in restores.get(block.session_uid, ()):
                    with suppress(ReferenceError):  # what it had has been deleted
                        restore(block)
            view.restore(context)
            bpy.data.batch_remove([block for block in _blocks(_MADE) if block.session_uid not in existing])
            raise


def _blocks(kinds: tuple[str, ...]) -> list[ID]:
    return [block for kind in kinds for block in getattr(bpy.data, kind)]


class _View:
    """The window's scene, the active object, and which takes are hidden."""

    def __init__(self, context: Context) -> None:
        self._shown = context.window and stored.Ref.to(context.window.scene)
        self._layer = context.view_layer
        objects = self._layer.objects
        self._active = objects.active and stored.Ref.to(objects.active)
        self._hidden = {
            each.session_uid: each.hide_get(view_layer=self._layer)
            for each in objects
            if each and is_take(each)
        }

    def restore(self, context: Context) -> None:
        if self._shown and context.window.scene != self._shown.get():
            context.window.scene = self._shown.get()
        self._layer.update()
        for each in self._layer.objects:
            if each.session_uid in self._hidden:
                each.hide_set(self._hidden[each.session_uid], view_layer=self._layer)
        with suppress(MienError):
            self._layer.objects.active = self._active.get() if self._active else None
