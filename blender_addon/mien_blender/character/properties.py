"""What an action remembers of the turns that Mien keyed in it."""

from bpy.props import FloatVectorProperty, PointerProperty, StringProperty
from bpy.types import Action, PropertyGroup


class MienTurn(PropertyGroup):
    """The curves at the path `name` are a take's. They start from `rest`, or what is `under` them.

    `head` names the character that they were keyed for.
    """

    head: StringProperty()
    rest: FloatVectorProperty(size=4)
    under: PointerProperty(type=Action)
