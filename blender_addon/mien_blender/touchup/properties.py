"""The Touch Up tool's settings."""

from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ..blend.groups import Group
from ..result.pin_properties import MIRROR, REACH


class MienTouchTool(Group):
    KEY = "mien_touch_tool"

    subject: EnumProperty(
        name="Pins of",
        items=(
            ("CHARACTER", "Character", "The pins on the character's mesh"),
            ("MARKERS", "Markers", "The pins on the take's markers"),
        ),
        options=set(),
    )
    reach: FloatProperty(**REACH, options=set())
    mirror: BoolProperty(**MIRROR, options=set())
