"""What a character keeps in the .blend, on the object of its head."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Object, PropertyGroup, Text

from ..blend import overrides, redraws
from ..blend.groups import Group
from ..hooks import on_slider

STRENGTHS: dict[str, dict[str, Any]] = {
    f"{part.replace(' ', '_')}_strength": {
        "name": part.title(),
        "description": f"How strongly the {part} {'move' if part == 'eyes' else 'moves'}",
        "default": 1,
        "min": 0,
        "soft_max": 2,
    }
    for part in ("mouth", "eyes", "left brow", "right brow", "head")
}


class MienAnchor(PropertyGroup):
    """Where the marker called `name` sits: a vertex of the head, or of the object called `mesh`."""

    mesh: StringProperty()
    vertex: IntProperty(default=-1)
    placed: BoolProperty(name="Placed by Hand", description="Keep this marker here, in every take")
    used: BoolProperty(name="Use", description="Let this marker move the character", default=True)


class MienShape(PropertyGroup):
    """`id` stays when the shape is renamed."""

    id: StringProperty()
    gain: FloatProperty(
        name="Strength",
        description="Multiplies this shape's motion",
        default=1,
        soft_min=0,
        soft_max=3,
        update=on_slider(),
    )
    offset: FloatProperty(
        name="Offset",
        description="Is added to this shape's value",
        soft_min=-1,
        soft_max=1,
        update=on_slider(),
    )
    mute: BoolProperty(name="Mute", description="Keep this shape at rest", update=on_slider())
    role: EnumProperty(
        name="Role",
        description="What this shape is for",
        update=lambda self, context: redraws.forget(),
        items=(
            ("AUTO", "Automatic", "Go by its name and by how it moves the face", 0),
            ("JAW", "Jaw", "It opens the mouth", 1),
            ("BLINK", "Blink", "It shuts an eye, or both", 2),
            ("BROW_RAISE", "Brow Raise", "It raises a brow, or both", 3),
            ("BLOCK", "Building Block", "It adds to the other shapes, and takes may drive it", 4),
            ("VISEME", "Viseme", "The whole mouth for one sound, such as A", 5),
            ("FOLLOWER", "Follower", "It moves teeth or another part along with a shape of the face", 6),
            ("PRESET", "Preset", "A whole expression, to be left alone", 7),
            ("TOGGLE", "Toggle", "It shows or hides something, and is to be left alone", 8),
            ("BODY", "Body Shape", "No part of the face's acting, and to be left alone", 9),
        ),
    )


class MienCharacter(Group):
    KEY = "mien_character"

    smoothing: FloatProperty(
        name="Smoothing",
        description="Higher calms a noisy take; lower keeps the quickest motion",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
        update=on_slider(solve=True),
    )
    mouth_strength: FloatProperty(**STRENGTHS["mouth_strength"], update=on_slider(), options=set())
    eyes_strength: FloatProperty(**STRENGTHS["eyes_strength"], update=on_slider(), options=set())
    left_brow_strength: FloatProperty(**STRENGTHS["left_brow_strength"], update=on_slider(), options=set())
    right_brow_strength: FloatProperty(**STRENGTHS["right_brow_strength"], update=on_slider(), options=set())
    head_strength: FloatProperty(**STRENGTHS["head_strength"], update=on_slider(), options=set())
    life: FloatProperty(
        name="Life",
        description="How much the character blinks, glances and stirs, in speech and between lines",
        default=1,
        min=0,
        max=2,
        subtype="FACTOR",
        update=on_slider(solve=True),
        options=set(),
    )
    anchors: CollectionProperty(type=MienAnchor)
    anchor_index: IntProperty(name="Marker")
    show_binding: BoolProperty(
        name="Show on Mesh", description="Draw each marker where it sits on the character"
    )
    shapes: CollectionProperty(type=MienShape)
    shape_index: IntProperty(name="Shape")
    find_turns: BoolProperty(
        name="Find Automatically", description="Find the head and eyes by their names", default=True
    )
    add_turn: BoolProperty(
        name="Add to Head Animation", description="Add a take's head turn to your own animation of the head"
    )
    gaze_gain: FloatProperty(
        name="Gaze Strength",
        description="Multiplies how far the eyes turn",
        default=1,
        min=0,
        soft_max=3,
        update=on_slider(solve=True),
    )
    gaze_limit: FloatProperty(
        name="Gaze Limit",
        description="The eyes turn no further than this",
        default=math.radians(35),
        min=0,
        max=math.pi / 2,
        subtype="ANGLE",
        update=on_slider(solve=True),
    )
    prefer_eye_bones: BoolProperty(
        name="Prefer Eye Bones", description="Turn the eyes by their bones, even if shapes could turn them"
    )
    left_eye_object: PointerProperty(
        type=Object, name="Left Eye", description="The object that turns as the left eye, if no bone does"
    )
    right_eye_object: PointerProperty(
        type=Object, name="Right Eye", description="The object that turns as the right eye, if no bone does"
    )
    turns: PointerProperty(
        type=Object,
        name="Turn",
        description="The armature, or any other object, that takes the head's rotation",
    )
    head_bone: StringProperty(name="Head", description="The bone that takes the head's rotation")
    left_eye_bone: StringProperty(name="Left Eye", description="The bone that takes the left eye's rotation")
    right_eye_bone: StringProperty(
        name="Right Eye", description="The bone that takes the right eye's rotation"
    )


class MienControl(PropertyGroup):
    """`id` stays when the control is renamed."""

    id: StringProperty()
    use: BoolProperty(name="Use", description="Let Mien key this control", default=True, options=set())


class MienPose(PropertyGroup):
    """A name, for the list."""


class MienControls(Group):
    """`survey` is what probing found when the rig had this `fingerprint`. `given` has the artist's poses."""

    KEY = "mien_controls"

    controls: CollectionProperty(type=MienControl)
    control_index: IntProperty(name="Control", options=set())
    poses: CollectionProperty(type=MienPose)
    pose_index: IntProperty(name="Pose", options=set())
    survey: PointerProperty(type=Text)
    fingerprint: StringProperty()
    given: StringProperty()

    def show(
        self,
        offered: Mapping[str, bool],
        ids: Mapping[str, str],
        moving: Collection[str],
        poses: Sequence[str],
    ) -> None:
        """List the controls that move the face, those that are not ticked, and the poses."""
        names = {own: name for name, own in ids.items()}
        for item in self.controls:
            if (now := names.get(item.id or item.name, item.name)) != item.name:
                item.id = item.id or item.name
                item.name = now
        for items, wanted in ((self.controls, offered), (self.poses, poses)):
            for index in reversed(range(len(items))):
                if items[index].name not in wanted:
                    overrides.remove(items, index)
        for name in [*moving, *(name for name, use in offered.items() if not use)]:
            if name not in self.controls:
                item = self.controls.add()
                item.name = name
                item.id = ids[name]
                item.use = offered[name]
        for name in poses:
            if name not in self.poses:
                self.poses.add().name = name


class MienNames(Group):
    """What `identity` stamps: an object's `own` id, or the named `parts` of a Key or an armature."""

    KEY = "mien_names"

    own: StringProperty()
    parts: StringProperty()
    listing: StringProperty()


class MienJointRest(PropertyGroup):
    """A joint that a take turns, by its id, and the values in `mode` that it had before any did."""

    mode: StringProperty()
    values: FloatVectorProperty(size=4)


class MienPart(Group):
    """On each action of a result: the `tracks` of its curves, and the `joints` that they turn.

    Any other curve in it is the body's, which is in one action at a time: the one with the greatest `body`.
    Those of the body's curves that the result's own stand in for are in the action `covered`. `body_sum` is
    the body's checksum when it left the artist's own action, `original`.
    """

    KEY = "mien_part"

    result: StringProperty()
    character: PointerProperty(type=Object)
    tracks: PointerProperty(type=Text)
    joints: CollectionProperty(type=MienJointRest)
    body: IntProperty()
    body_sum: StringProperty()
    covered: PointerProperty(type=Action)
    original: PointerProperty(type=Action)
