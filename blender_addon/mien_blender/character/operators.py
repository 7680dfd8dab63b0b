"""Check Character, and the buttons of the head and eyes."""

from typing import TYPE_CHECKING

from bpy.types import Context, PoseBone

from .. import jobs
from ..blend import stored
from ..rig import skeleton
from ..rig.characters import Character
from ..steps import LongStep, Step
from . import checks, words

if TYPE_CHECKING:
    from mien.face.abilities import Abilities


class MIEN_OT_check_character(LongStep):
    """Look at the character's shapes as they are now: say what it can do, and list the role of each"""

    bl_idname = "mien.check_character"
    bl_label = "Check Character"

    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)

    def prepare(self, context: Context) -> "jobs.Work":
        from ..rig import faces

        character = Character.ready(context)
        face = faces.read(character)
        self._head = stored.Ref.to(character.head)
        self._signature = checks.signature(character)
        return checks.work(face)

    def finish(self, context: Context, result: "Abilities") -> str:
        from ..mapping import gains

        head = self._head.get()
        checks.keep(self._signature, result)
        checks.remember_location(Character(context, head))
        gains.list_shapes(Character(context, head))
        doubts = (result.acts[act].doubt for act in result.doubtful)
        return " ".join([words.summary(Character(context, head), result), *doubts, *result.remarks])


class MIEN_OT_choose_joints(Step):
    """Choose the head and eyes yourself, starting from those that were found. Clear one to keep it still"""

    bl_idname = "mien.choose_joints"
    bl_label = "Change"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)

    def run(self, context: Context) -> None:
        character = Character.ready(context)
        character.stamp()
        settings = character.head.mien_character
        found = skeleton.joints(character.head)
        settings.find_turns = False
        settings.turns = skeleton.armature_of(character.head)
        for part, joint in found.items():
            if isinstance(joint, PoseBone):
                setattr(settings, f"{part}_bone", joint.name)
            else:
                setattr(settings, f"{part}_object", joint)


class MIEN_OT_find_joints(Step):
    """Drop your choice of the head and eyes, and have them found by their names"""

    bl_idname = "mien.find_joints"
    bl_label = "Find Automatically"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def require(cls, context: Context) -> None:
        Character.ready(context)

    def run(self, context: Context) -> None:
        character = Character.ready(context).head.mien_character
        character.find_turns = True
        character.turns = None
