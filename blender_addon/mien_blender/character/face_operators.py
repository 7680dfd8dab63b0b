"""The buttons of Face Check."""

from typing import Any

from bpy.props import EnumProperty, FloatVectorProperty, StringProperty
from bpy.types import Context, Event
from mathutils import Vector

from mien.errors import MienError
from mien.face.acts import Act

from ..rig.characters import Character
from ..rig.face_properties import MienFaceCheck
from ..steps import Eyedropper, Step, redraw

_ACTS = [(act.name, act.label.title(), "") for act in Act]
_PLACES = ("one eye", "the other eye", "one corner of the mouth", "the other corner", "the chin")
_AGAIN = "Retarget again to see the difference"

clicked: list[Vector] = []  # in the world, while the face is being located


class _CharacterStep(Step):
    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)


class _OnAct(_CharacterStep):
    act: EnumProperty(name="Act", items=_ACTS)


class MIEN_OT_choose_act(_OnAct):
    """Choose what plays one act of Face Check"""

    bl_idname = "mien.choose_act"
    bl_label = "Choose for Face Check"
    bl_options = {"UNDO", "INTERNAL"}

    choice: StringProperty(
        name="Choice",
        description="KEEP for what plays now, NONE, AUTOMATIC, or the number of a picture that is offered",
        default="KEEP",
    )

    def run(self, context: Context) -> str:
        from . import choosing

        choosing.choose(Character.ready(context), Act[self.act], self.choice)
        return f"Chose the {Act[self.act].label}. {_AGAIN}"


class MIEN_OT_pose_act(_OnAct):
    """Show this act on the character, to correct it with any shape keys and controls. Nothing is keyed"""

    bl_idname = "mien.pose_act"
    bl_label = "Pose It Yourself"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> None:
        from . import choosing

        choosing.begin_posing(Character.ready(context), Act[self.act])


class MIEN_OT_store_act(_OnAct):
    """Keep the shape keys and controls, as they are posed now, as this act"""

    bl_idname = "mien.store_act"
    bl_label = "Store"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> str:
        from . import choosing

        choosing.store_pose(Character.ready(context), Act[self.act])
        return f"Stored your {Act[self.act].label}. {_AGAIN}"


class MIEN_OT_stop_posing(_CharacterStep):
    """Put the face back as it was, and store nothing"""

    bl_idname = "mien.stop_posing"
    bl_label = "Cancel"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> None:
        from . import choosing

        choosing.end_posing(Character.ready(context))


class MIEN_OT_locate_face(Eyedropper, _CharacterStep):
    """Show Mien where the face is, with five clicks from the front: its eyes, mouth corners and chin"""

    bl_idname = "mien.locate_face"
    bl_label = "Locate the Face"

    places: FloatVectorProperty(
        name="Places",
        description="Its left and right eye and corner of the mouth, and the chin, in the head's own space",
        size=15,
        options={"SKIP_SAVE"},
    )

    def begin(self, context: Context) -> str:
        self._places: list[Vector] = []
        return f"Look at the face from the front, and click {_PLACES[0]}"

    def under_mouse(self, context: Context, event: Event) -> Any:
        from . import choosing

        if found := choosing.place_under_mouse(Character.ready(context), event):
            clicked.append(found[0])
            self._places.append(found[1])
            redraw(context)
        if len(clicked) < len(_PLACES):
            context.workspace.status_text_set(f"Click {_PLACES[len(clicked)]}.  Esc to cancel")
            return None
        # Seen from the front, the character's left is on the right, whichever was clicked first.
        towards = context.area.spaces.active.region_3d.view_rotation @ Vector((0, 0, 1))
        left: Any = (clicked[0] + clicked[1] - clicked[2] - clicked[3]).cross(towards)
        pairs = (sorted(pair, key=lambda at: -clicked[at].dot(left)) for pair in ((0, 1), (2, 3), (4,)))
        return [value for pair in pairs for at in pair for value in self._places[at]]

    def picked(self, context: Context, found: Any) -> set[Any]:
        self.places = found
        return self.execute(context)

    def cancel(self, context: Context) -> None:
        clicked.clear()
        super().cancel(context)

    def run(self, context: Context) -> str:
        from . import choosing

        choosing.locate(Character.ready(context), self.places[:])
        return f"Located the face. {_AGAIN}"


class MIEN_OT_forget_location(Step):
    """Drop your five clicks, and have Mien find the face"""

    bl_idname = "mien.forget_location"
    bl_label = "Find the Face Automatically"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def require(cls, context: Context) -> None:
        if not MienFaceCheck.of(Character.ready(context).head).placed:
            raise MienError("you have not located this face")

    def run(self, context: Context) -> None:
        from . import choosing

        choosing.locate(Character.ready(context), None)
