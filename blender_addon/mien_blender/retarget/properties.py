"""The choices behind the Retarget button."""

from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ..blend.groups import Group
from ..result.properties import REGIONS


class MienRetarget(Group):
    KEY = "mien_retarget"

    region: EnumProperty(
        name="Region",
        description="The part of the face that the take drives. The rest keeps its current animation",
        items=REGIONS,
    )
    blinks: BoolProperty(name="Add Blinks", description="Blink now and then, for a take that has no blinks")
    fill: BoolProperty(name="Fill Gaps", description="Fill gaps in the markers first", default=True)
    reduce_keys: BoolProperty(name="Reduce Keys", description="Leave few, smooth keys that are easy to edit")
    tolerance: FloatProperty(
        name="Tolerance",
        description="The most that a shape's value may differ, at any frame, from a key on every frame",
        default=0.01,
        min=0.0001,
        max=0.5,
        step=0.5,
        precision=3,
    )

    @property
    def key_tolerance(self) -> float:
        """0 for a key on every frame."""
        return self.tolerance if self.reduce_keys else 0.0
