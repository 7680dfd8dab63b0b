"""The expressions that an artist has posed, which a character keeps in the .blend."""

from bpy.props import CollectionProperty, StringProperty
from bpy.types import PropertyGroup

from ..blend.groups import Group

EMOTIONS = ("happy", "sad", "angry", "surprised", "afraid", "disgusted")


class MienStoredExpression(PropertyGroup):
    """`weights` is JSON: each shape's weight, by its id."""

    weights: StringProperty()


class MienExpressions(Group):
    KEY = "mien_expressions"

    stored: CollectionProperty(type=MienStoredExpression)
