"""The binding, drawn on the character: a dot a marker, and the chosen one's name."""

import bpy
from bpy.types import Context, Object
from mathutils import Vector

from mien.errors import MienError

from ..blend.properties import MienScene
from ..pen import Pen
from ..rig.characters import Character
from ..rig.properties import MienCharacter

_FOUND, _PLACED, _CHOSEN, _RIM = (0.2, 0.9, 0.45, 1), (0.2, 0.5, 1, 1), (1, 1, 1, 1), (0, 0, 0, 1)
_BESIDE = Vector((9, 0))


def shown_head(context: Context) -> Object | None:
    """Return the character whose binding is drawn in this viewport, or None."""
    head = MienScene.of(context.scene).character
    if head is None or not MienCharacter.of(head).show_binding:
        return None
    try:
        return (
            head
            if context.space_data.overlay.show_overlays and Character.selected(context).head == head
            else None
        )
    except MienError:
        return None


def draw() -> None:
    context = bpy.context
    if (head := shown_head(context)) is None:
        return
    from . import work

    scale = context.preferences.system.ui_scale
    character = head.mien_character
    with Pen(context) as pen:
        for index, pixel in work.dot_pixels(Character(context, head)).items():
            anchor = character.anchors[index]
            chosen = index == character.anchor_index
            centre = pixel / scale
            radius = 5 if chosen else 3
            pen.disc(centre, radius + 1, _RIM)
            pen.disc(centre, radius, _CHOSEN if chosen else _PLACED if anchor.placed else _FOUND)
            if chosen:
                pen.text(centre + _BESIDE, anchor.name, _CHOSEN)
