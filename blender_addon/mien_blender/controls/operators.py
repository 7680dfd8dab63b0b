"""Finding a character's controls, and looking at, correcting and adding its poses."""

from typing import Any

from bpy.props import StringProperty
from bpy.types import Context, Event

from mien.errors import MienError

from ..rig.characters import Character
from ..rig.properties import MienControls
from ..steps import LongStep, Step


class MIEN_OT_find_controls(LongStep):
    """Try each of the rig's controls to see what it does, and make the poses again. Your own poses stay"""

    bl_idname = "mien.find_controls"
    bl_label = "Find Controls"

    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)

    def execute(self, context: Context) -> set[Any]:
        self._from_scratch = Character.ready(context).head
        return super().execute(context)

    def prepare(self, context: Context) -> None:
        from . import work

        head = self._from_scratch
        self._from_scratch = None
        if head is not None:
            work.probe(Character(context, head))

    def finish(self, context: Context, result: None) -> str:
        from . import work

        report, notes = work.found_controls(Character.ready(context))
        self.warn(notes)
        return report


class _OnPoses(Step):
    pose: StringProperty(
        name="Pose", description="By default, the one chosen in the list", options={"SKIP_SAVE"}
    )

    @classmethod
    def require(cls, context: Context) -> None:
        if not MienControls.of(Character.ready(context).head).survey:
            raise MienError("click Find Controls first")

    def chosen(self, character: Character) -> str:
        kept = MienControls.of(character.head)
        if not (self.pose or kept.poses):
            raise MienError(f"{character.name} has no poses yet; pose the face, and click New Pose")
        return self.pose or kept.poses[min(kept.pose_index, len(kept.poses) - 1)].name


class MIEN_OT_show_pose(_OnPoses):
    """Put the face's controls in this pose, to look at it or to correct it in Pose Mode. Nothing is keyed"""

    bl_idname = "mien.show_pose"
    bl_label = "Show"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> None:
        from . import work

        character = Character.ready(context)
        work.show(character, self.chosen(character))


class MIEN_OT_rest_pose(_OnPoses):
    """Put the face's controls back at rest. Nothing is keyed"""

    bl_idname = "mien.rest_pose"
    bl_label = "Rest"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> None:
        from . import work

        work.show(Character.ready(context), None)


class MIEN_OT_store_pose(_OnPoses):
    """Keep the face's controls, as they are posed now, as this pose"""

    bl_idname = "mien.store_pose"
    bl_label = "Store"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> str:
        from . import work

        character = Character.ready(context)
        return work.store(character, self.chosen(character))


def _usual_names(self: Any, context: Context, typed: str) -> tuple[str, ...]:
    from mien.face.names.vocabulary import ARKIT_NAMES

    return tuple(ARKIT_NAMES)


class MIEN_OT_new_pose(_OnPoses):
    """Keep the face's controls, as they are posed now, under a name of your choosing"""

    bl_idname = "mien.new_pose"
    bl_label = "New Pose"

    pose: StringProperty(
        name="Name",
        description="Mien knows best what to do with one of ARKit's names",
        search=_usual_names,
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> str:
        from . import work

        if not self.pose.strip():
            raise MienError("give the pose a name")
        return work.store(Character.ready(context), self.pose.strip())


class MIEN_OT_revert_pose(_OnPoses):
    """Remove your version of this pose, and go back to Mien's"""

    bl_idname = "mien.revert_pose"
    bl_label = "Revert"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> str:
        from . import work

        character = Character.ready(context)
        return work.revert(character, self.chosen(character))


class MIEN_OT_use_pose_assets(_OnPoses):
    """Use this file's pose assets of the face. One with the name of a pose replaces it; others are added"""

    bl_idname = "mien.use_pose_assets"
    bl_label = "From Assets"

    def run(self, context: Context) -> str:
        from . import work

        return work.use_assets(Character.ready(context))
