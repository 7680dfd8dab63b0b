"""The Touch Up tool's settings."""

from bpy.props import BoolProperty, EnumProperty, FloatProperty
from bpy.types import Context

from ..blend import timeline
from ..blend.groups import Group
from ..result.pin_properties import LOCAL, MIRROR, REACH, reach_in_frames


def _use_reach(tool: "MienTouchTool", context: Context) -> None:
    tool.auto_reach = False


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
    auto_reach: BoolProperty(
        name="Auto Reach",
        description="Start each drag at the reach that suits the motion there: a sound for the lips in "
        "speech, and longer for a smile",
        default=True,
        options=set(),
    )
    reach: FloatProperty(**REACH, update=_use_reach, options=set())
    reach_frames: reach_in_frames(lambda tool: timeline.rate(tool.id_data))
    local: BoolProperty(**LOCAL, options=set())
    mirror: BoolProperty(**MIRROR, options=set())
