"""What an actor keeps in the .blend."""

from bpy.props import PointerProperty, StringProperty
from bpy.types import PropertyGroup, Text


class MienActor(PropertyGroup):
    """`data` holds an `.actor` file. `origin` says what they were found from, and `offer` why to refit.

    `edition` changes when they are refitted, and not when they only meet another day's markers.
    """

    title: StringProperty(name="Name", description="What to call this actor")
    data: PointerProperty(type=Text)
    edition: StringProperty()
    kind: StringProperty()
    notes: StringProperty()
    origin: StringProperty()
    offer: StringProperty()
