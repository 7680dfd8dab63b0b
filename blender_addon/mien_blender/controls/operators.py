"""Finding a character's controls, and looking at, correcting and adding its poses."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Event, Object

from mien.errors import MienError, listed

from ..blend import overrides
from ..rig.characters import Character
from ..rig.properties import MienControls
from ..steps import LongStep, Step

if TYPE_CHECKING:
    from mien.controls.survey import ControlSurvey


def chosen_pose(head: Object) -> str:
    kept = MienControls.of(head)
    if not kept.poses:
        raise MienError(f"{head.name} has no poses yet; pose the face, and click New Pose")
    return kept.poses[min(kept.pose_index, len(kept.poses) - 1)].name


class MIEN_OT_find_controls(LongStep):
    """Try each of the rig's controls to see what it does, and make the poses again. Your own poses stay"""

    bl_idname = "mien.find_controls"
    bl_label = "Find Controls"

    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)

    def execute(self, context: Context) -> set[Any]:
        self._afresh = Character.ready(context).head
        return super().execute(context)

    def prepare(self, context: Context) -> None:
        from ..rig import probing

        head, self._afresh = self._afresh, None
        if head is not None:
            probing.Examination(Character(context, head), afresh=True).survey()

    def finish(self, context: Context, result: None) -> str:
        from ..rig import faces, probing

        character = Character.ready(context)
        face, survey = faces.read(character), probing.known(character.head)
        self.warn(face.notes)
        if survey is None or not survey.shapes:
            return f"{character.name} is played by its shape keys, and needs no controls"
        return f"Found {len(survey.moving)} controls, and {len(survey.shapes)} poses of them"


class _OnPoses(Step):
    pose: StringProperty(
        name="Pose", description="By default, the one chosen in the list", options={"SKIP_SAVE"}
    )

    @classmethod
    def require(cls, context: Context) -> None:
        if not MienControls.of(Character.ready(context).head).survey:
            raise MienError("click Find Controls first")

    def read(self, context: Context) -> "tuple[Object, ControlSurvey, list[str]]":
        """The head, what is known of its controls, and the dials that a pose may have."""
        from ..rig import poses, probing

        character = Character.ready(context)
        survey = probing.known(character.head)
        if survey is None:
            raise MienError("click Find Controls first")
        return character.head, survey, poses.posable(character.head, survey.found)

    def store(self, context: Context, name: str) -> str:
        from ..rig import poses

        head, survey, dials = self.read(context)
        if not (pose := poses.current(head, dials, survey.rests)):
            raise MienError("the face is at rest; click Show, or pose it, first")
        self.keep(head, {name: pose})
        return f"Stored {name}. Retarget again to see the difference"

    def keep(self, head: Object, changes: dict[str, Any]) -> None:
        from ..rig import poses

        poses.store(head, changes)
        for name, pose in changes.items():
            if pose and name not in head.mien_controls.poses:
                head.mien_controls.poses.add().name = name


class MIEN_OT_show_pose(_OnPoses):
    """Put the face's controls in this pose, to look at it or to correct it in Pose Mode. Nothing is keyed"""

    bl_idname = "mien.show_pose"
    bl_label = "Show"

    def run(self, context: Context) -> None:
        from ..rig import poses

        head, survey, dials = self.read(context)
        name, known = self.pose or chosen_pose(head), {**survey.found, **poses.given(head)}
        if name not in known:
            raise MienError(f"{head.name} has no pose called {name}")
        poses.show(head, dials, survey.rests, known[name])


class MIEN_OT_rest_pose(_OnPoses):
    """Put the face's controls back at rest. Nothing is keyed"""

    bl_idname = "mien.rest_pose"
    bl_label = "Rest"

    def run(self, context: Context) -> None:
        from ..rig import poses

        head, survey, dials = self.read(context)
        poses.show(head, dials, survey.rests, {})


class MIEN_OT_store_pose(_OnPoses):
    """Keep the face's controls, as they are posed now, as this pose"""

    bl_idname = "mien.store_pose"
    bl_label = "Store"

    def run(self, context: Context) -> str:
        return self.store(context, self.pose or chosen_pose(Character.ready(context).head))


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
        if not self.pose.strip():
            raise MienError("give the pose a name")
        return self.store(context, self.pose.strip())


class MIEN_OT_revert_pose(_OnPoses):
    """Remove your version of this pose, and go back to Mien's"""

    bl_idname = "mien.revert_pose"
    bl_label = "Revert"

    def run(self, context: Context) -> str:
        from ..rig import poses

        head, survey, _ = self.read(context)
        name, listing = self.pose or chosen_pose(head), head.mien_controls.poses
        if name not in poses.given(head):
            raise MienError(f"you have stored no pose called {name}")
        self.keep(head, {name: None})
        if name not in survey.found and name in listing:
            overrides.remove(listing, listing.find(name))
        return f"Removed your {name}"


class MIEN_OT_use_pose_assets(_OnPoses):
    """Use this file's pose assets of the face. One with the name of a pose replaces it; others are added"""

    bl_idname = "mien.use_pose_assets"
    bl_label = "Use Pose Assets"

    def run(self, context: Context) -> str:
        from mien.face.names.shape_names import match_names

        from ..rig import poses

        head, survey, dials = self.read(context)
        assets = (action for action in bpy.data.actions if action.asset_data)
        found = {
            each.name: pose for each in assets if (pose := poses.of_action(head, dials, survey.rests, each))
        }
        if not found:
            raise MienError("no pose asset in this file poses this face; append or link yours first")
        links = match_names(list(found), list(survey.found))
        sources = [source for source, _, _ in links]
        same = {
            source: target for source, target, amount in links if amount == 1 and sources.count(source) == 1
        }
        self.keep(head, {same.get(name, name): pose for name, pose in found.items()})
        return f"Took the poses {listed(found)}. Retarget again to see the difference"
