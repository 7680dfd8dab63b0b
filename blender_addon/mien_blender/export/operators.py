"""Export Clips and Export Curves."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context

from mien.endings import SCENE_ENDINGS
from mien.errors import MienError

from .. import jobs
from ..result import lookup
from ..rig.characters import Character
from ..steps import HIDDEN, LongStep, SavingStep
from . import choices

if TYPE_CHECKING:
    from mien.take import WeightTake

    from .writing import Written


class MIEN_OT_export_clips(SavingStep, LongStep):
    """Save the character for a game engine, with each take's result as a clip of its name"""

    bl_idname = "mien.export_clips"
    bl_label = "Export Clips"

    filter_glob: StringProperty(default=";".join(f"*{each}" for each in SCENE_ENDINGS), options=HIDDEN)
    clips: EnumProperty(name="Clips", items=choices.WHICH)
    body: BoolProperty(
        name="Body",
        description="Include the body's animation. Without it, a clip moves only the face, head and eyes",
        default=True,
    )
    sound: BoolProperty(name="Sound", description="Write each clip's sound beside it, as a WAV of its length")
    ending: StringProperty(description="For a name that has none", default=".glb", options=HIDDEN)

    @classmethod
    def require(cls, context: Context) -> None:
        character = Character.ready(context)
        if not lookup.of_character(character.head):
            raise MienError(f"retarget a take to {character.name} first")

    def suggested_name(self, context: Context) -> str:
        return bpy.path.clean_name(Character.ready(context).name) + self.ending

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        for name in ("clips", "body", "sound"):
            self.layout.prop(self, name)
        self.layout.label(text=f"{choices.TAKE} in the name: a file each", icon="INFO")

    def prepare(self, context: Context) -> jobs.Work:
        from . import clips, writing

        path = Path(self.path if Path(self.path).suffix else self.path + self.ending)
        order = clips.order(context, path, self.clips, self.body, self.sound)
        self._files = order.files
        self._warnings = clips.unsaved_images(Character.ready(context))
        work = jobs.InBlender(partial(writing.in_new_blender, order))
        return work if self.in_window else partial(jobs.wait_for, self.bl_label, work)

    def finish(self, context: Context, result: "Written") -> str:
        from . import clips

        clips.put_in_place(result)
        done, warnings = clips.report(self._files, result)
        self.warn(warnings + self._warnings)
        return done


class MIEN_OT_export_curves(SavingStep, LongStep):
    """Save what the character plays, with your work in it, as a table of weights and angles"""

    bl_idname = "mien.export_curves"
    bl_label = "Export Curves"
    ENDING = ".csv"

    filter_glob: StringProperty(default="*.csv", options=HIDDEN)
    live_link: BoolProperty(
        name="Live Link Face",
        description="Write ARKit's shapes in Live Link Face's CSV, which Unreal imports",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def require(cls, context: Context) -> None:
        choices.playing(Character.ready(context))

    def suggested_name(self, context: Context) -> str:
        # Not the take's own name, which its file is likely to have.
        character = Character.ready(context)
        return bpy.path.clean_name(f"{choices.playing(character).title} {character.name}")

    def is_brief(self) -> bool:
        return not self.live_link

    def prepare(self, context: Context) -> jobs.Work:
        from . import curves

        return curves.work(Character.ready(context), self.live_link)

    def finish(self, context: Context, result: "WeightTake") -> str:
        from . import curves

        curves.write(result, self.path, self.live_link)
        return " ".join([f"Exported {result.describe()} to {Path(self.path).name}.", *result.notes])


def export_menu(menu: bpy.types.Menu, context: Context) -> None:
    menu.layout.operator(MIEN_OT_export_clips.bl_idname, text="Mien Clips (.glb/.gltf/.fbx)")
