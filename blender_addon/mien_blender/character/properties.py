"""What an action remembers of the turns that Mien keyed in it."""

from bpy.props import FloatVectorProperty, PointerProperty
from bpy.types import Action, PropertyGroup


class MienTurn(PropertyGroup):
    """The curves at the path `name` are a take's. They start from `rest`, or what is `under` them."""

    rest: FloatVectorProperty(size=4)
    under: PointerProperty(type=Action)
