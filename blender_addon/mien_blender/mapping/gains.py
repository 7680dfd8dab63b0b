"""The list of a character's shapes, each with its gain."""

import mien

from ..blend import overrides
from ..rig.channels import face_channels, shape_limits
from ..rig.characters import Character


def list_shapes(character: Character) -> None:
    """List the shapes that the character has now. A renamed one keeps its settings."""
    character.stamp()
    face = face_channels(character)
    shapes = character.head.mien_character.shapes
    names = dict(zip(face.shape_ids, face.shapes, strict=True))
    ids = {name: own for own, name in names.items()}
    for index in reversed(range(len(shapes))):
        shape = shapes[index]
        own = shape.id or ids.get(shape.name)
        if own in names and (shape.id, shape.name) != (own, names[own]):
            shape.id = own
            shape.name = names[own]
        elif own not in names and (shape.gain, shape.offset, shape.mute, shape.role) == (1, 0, False, "AUTO"):
            overrides.remove(shapes, index)
    listed = {shape.id for shape in shapes}
    for own in (each for each in names if each not in listed):
        shape = shapes.add()
        shape.id = own
        shape.name = names[own]


def adjustments(character: Character) -> dict[str, mien.Adjustment]:
    known = shape_limits(character)
    return {
        shape.name: mien.Adjustment(0, 0) if shape.mute else mien.Adjustment(shape.gain, shape.offset)
        for shape in character.settings.shapes
        if shape.name in known
    }
