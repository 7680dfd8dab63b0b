"""The list of a character's shapes, each with its gain."""

from collections.abc import Sequence

from bpy.types import Object

import mien

from ..blend import overrides


def list_shapes(head: Object, names: Sequence[str]) -> None:
    shapes = head.mien_character.shapes
    for index in reversed(range(len(shapes))):
        if shapes[index].name not in names:
            overrides.remove(shapes, index)
    for name in names:
        if name not in shapes:
            shapes.add().name = name


def adjustments(head: Object) -> "dict[str, mien.Adjustment]":
    return {
        shape.name: mien.Adjustment(0, 0) if shape.mute else mien.Adjustment(shape.gain, shape.offset)
        for shape in head.mien_character.shapes
    }
