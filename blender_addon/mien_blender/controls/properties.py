"""What a character keeps of its controls, on the object of its head."""

from collections.abc import Collection, Mapping, Sequence

from bpy.props import BoolProperty, CollectionProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import PropertyGroup, Text

from ..scene import overrides


class MienControl(PropertyGroup):
    use: BoolProperty(name="Use", description="Let Mien key this control", default=True, options=set())


class MienPose(PropertyGroup):
    """A name, for the list."""


class MienControls(PropertyGroup):
    """`survey` is what probing found when the rig had this `fingerprint`. `given` has the artist's poses."""

    controls: CollectionProperty(type=MienControl)
    control_index: IntProperty(name="Control", options=set())
    poses: CollectionProperty(type=MienPose)
    pose_index: IntProperty(name="Pose", options=set())
    survey: PointerProperty(type=Text)
    fingerprint: StringProperty()
    given: StringProperty()

    def show(self, offered: Mapping[str, bool], moving: Collection[str], poses: Sequence[str]) -> None:
        """List the controls that move the face, those that are not ticked, and the poses."""
        for items, wanted in ((self.controls, offered), (self.poses, poses)):
            for index in reversed(range(len(items))):
                if items[index].name not in wanted:
                    overrides.remove(items, index)
        for name in [*moving, *(name for name, use in offered.items() if not use)]:
            if name not in self.controls:
                item = self.controls.add()
                item.name, item.use = name, offered[name]
        for name in poses:
            if name not in self.poses:
                self.poses.add().name = name
