"""Removing a line, and the director's notes. Add Line is a kind of Retarget, and is with that."""

from typing import Any

from bpy.props import FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object

from mien.errors import MienError

from ..blend import timeline
from ..result import lookup
from ..rig.characters import Character
from ..steps import Step

_SECONDS = 2  # of a direction whose end is not given
_START = IntProperty(name="Start", description="The frame at which it begins to show", options={"SKIP_SAVE"})
_END = IntProperty(name="End", description="The last frame at which it shows", options={"SKIP_SAVE"})


class MIEN_OT_remove_line(Step):
    """Take this line out of the performance, with your keys and pins in it. Its take stays"""

    bl_idname = "mien.remove_line"
    bl_label = "Remove Line"

    index: IntProperty(
        name="Line",
        description="Counted from 0. By default, the chosen one",
        default=-1,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def require(cls, context: Context) -> None:
        action = lookup.performance(Character.ready(context).head)
        if action is None or not action.mien_result.lines:
            raise MienError("the character has no lines")

    def run(self, context: Context) -> str:
        from . import lining

        character = Character.ready(context)
        record = lookup.performance(character.head).mien_result
        index = _chosen(record.lines, self.index, record.line_index, "line")
        return f"Removed the line {lining.remove(character, index)}"


class _Directing(Step):
    """A note over a range of frames: by default the preview range, or two seconds from the playhead."""

    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)

    def frames(self, context: Context) -> range:
        scene = context.scene
        given = self.properties.is_property_set
        previewed = scene.use_preview_range and not given("start")
        start = (
            self.start if given("start") else scene.frame_preview_start if previewed else timeline.now(scene)
        )
        usual_end = scene.frame_preview_end if previewed else start + round(_SECONDS * timeline.rate(scene))
        return range(start, (self.end if given("end") else usual_end) + 1)


class MIEN_OT_add_expression(_Directing):
    """Show this expression from the current frame, or over the preview range. Speech stays readable"""

    bl_idname = "mien.add_expression"
    bl_label = "Add Expression"

    name: StringProperty(
        name="Expression",
        description="Happy, sad, angry, surprised, afraid or disgusted; or a shape, a style or a stored pose",
        default="happy",
    )
    start: _START
    end: _END
    amount: FloatProperty(name="Amount", default=1, min=0, max=2, options={"SKIP_SAVE"})

    def run(self, context: Context) -> str:
        from . import directing

        character = Character.ready(context)
        frames = self.frames(context)
        name = self.properties.name
        self.warn(directing.add_expression(character, name, frames, self.amount))
        return f"{character.name} shows {name} from frame {frames[0]} to {frames[-1]}"


class MIEN_OT_store_expression(Step):
    """Keep the face as you have posed it now, in the list of this character's expressions"""

    bl_idname = "mien.store_expression"
    bl_label = "Store Pose"

    name: StringProperty(name="Name", default="My Expression")

    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> str:
        from . import directing

        if not (name := self.properties.name.strip()):
            raise MienError("give the expression a name")
        directing.store_pose(Character.ready(context), name)
        return f"Stored the expression {name}"


class MIEN_OT_look_at(_Directing):
    """Have the eyes follow an object, another character or the camera"""

    bl_idname = "mien.look_at"
    bl_label = "Look At"

    target: StringProperty(
        name="Target", description="An object's name. By default, the camera's", options={"SKIP_SAVE"}
    )
    start: _START
    end: _END
    head: FloatProperty(name="Head", description="The share of the turn that the head takes", min=0, max=1)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        frames = self.frames(context)
        own = Character.ready(context).meshes
        self.start = frames[0]
        self.end = frames[-1]
        others = [each for each in context.selected_objects if each not in own and each != context.object]
        chosen = next(iter(others), context.scene.camera)
        self.target = self.target or (chosen.name if chosen else "")
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: Context) -> None:
        self.layout.prop_search(self, "target", context.scene, "objects")
        row = self.layout.row(align=True)
        row.prop(self, "start")
        row.prop(self, "end")
        self.layout.prop(self, "head", slider=True)

    def run(self, context: Context) -> str:
        from . import directing

        character = Character.ready(context)
        frames = self.frames(context)
        target: Object | None = (
            context.scene.objects.get(self.target) if self.target else context.scene.camera
        )
        if target is None:
            raise MienError(f"there is no object called {self.target}" if self.target else "choose a target")
        self.warn(directing.look_at(character, target, frames, self.head))
        return f"{character.name} looks at {target.name} from frame {frames[0]} to {frames[-1]}"


class _OnDirections(Step):
    @classmethod
    def require(cls, context: Context) -> None:
        action = lookup.playing(Character.ready(context).head)
        if action is None or not action.mien_result.directions:
            raise MienError("add an expression or a look first")


class MIEN_OT_look_again(_OnDirections):
    """Aim every look anew, after you have moved its target or the character's body"""

    bl_idname = "mien.look_again"
    bl_label = "Aim Again"

    def run(self, context: Context) -> str:
        from . import directing

        directing.look_again(Character.ready(context))
        return "The eyes are on their targets"


class MIEN_OT_remove_direction(_OnDirections):
    """Take this expression or look away"""

    bl_idname = "mien.remove_direction"
    bl_label = "Remove"

    index: IntProperty(
        description="Counted from 0. By default, the chosen one", default=-1, options={"SKIP_SAVE"}
    )

    def run(self, context: Context) -> str:
        from . import directing

        character = Character.ready(context)
        record = lookup.playing(character.head).mien_result
        index = _chosen(record.directions, self.index, record.direction_index, "direction")
        return f"Removed {directing.remove(character, index)}"


def _chosen(items: Any, given: int, active: int, what: str) -> int:
    index = active if given < 0 else given
    if not 0 <= index < len(items):
        raise MienError(f"there is no {what} {index}" if given >= 0 else f"choose a {what} in the list")
    return index
