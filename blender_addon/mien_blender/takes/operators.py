"""Takes that come from no file of the artist's: sound strips and the samples."""

from bpy.props import EnumProperty
from bpy.types import Context

import mien

from .. import scene
from ..steps import Step

_NEXT = {
    "RAW": "Open Clean Up to mend this take.",
    "SPEECH": "Click Retarget. For another way of speaking, open Model and click Train.",
    "STYLE": "Open Model and click Train. Set a style's slider, then Retarget.",
}


class MIEN_OT_take_from_strip(Step):
    """Use the sequencer's active sound strip as a take, in step with where it lies"""

    bl_idname = "mien.take_from_strip"
    bl_label = "Take from Sound Strip"

    @classmethod
    def require(cls, context: Context) -> None:
        scene.sound.chosen_strip(context.scene)

    def run(self, context: Context) -> str:
        strip = scene.sound.chosen_strip(context.scene)
        take = scene.sound.from_strip(context.scene, strip)
        holder = scene.takes.add(context, take, strip.name, strip=strip.name)
        return f"Imported {holder.name}: {holder.mien_take.summary}"


class MIEN_OT_swap_sides(Step):
    """Copy the active take with its mouth and jaw sliding the other way, if they go to the wrong side"""

    bl_idname = "mien.swap_sides"
    bl_label = "Swap Mouth Sides"

    @classmethod
    def require(cls, context: Context) -> None:
        scene.takes.active(context, "weights")

    def run(self, context: Context) -> str:
        from mien.formats.weights.sides import swap_sides

        holder = scene.takes.active(context, "weights")
        take = scene.takes.read(holder)
        assert isinstance(take, mien.WeightTake)
        copy = scene.takes.add(context, swap_sides(take), f"{holder.name} swapped", like=holder)
        return f"Made {copy.name}: click Retarget to use it"


class MIEN_OT_remove_take(Step):
    """Remove the active take from the .blend. Its file, and any animation made from it, stay"""

    bl_idname = "mien.remove_take"
    bl_label = "Remove Take"

    @classmethod
    def require(cls, context: Context) -> None:
        scene.takes.active(context)

    def run(self, context: Context) -> str:
        holder = scene.takes.active(context)
        name, others = (
            holder.name,
            [each for each in scene.shoot.versions(context.scene, holder) if each != holder],
        )
        context.scene.mien.take = None
        scene.takes.remove(holder)
        context.scene.mien.take = next(reversed(others or scene.takes.every(context.scene)), None)
        return f"Removed {name}"


class MIEN_OT_load_sample(Step):
    """Open a scene with a character and a take, ready for Retarget. Your own scene is left as it is"""

    bl_idname = "mien.load_sample"
    bl_label = "Load Sample"

    sample: EnumProperty(
        name="Sample",
        items=(
            ("HUMAN", "Human", "A head with the 52 ARKit shapes, and a marker take"),
            ("CREATURE", "Creature", "Other proportions and other shape names, and the same take"),
            ("ANIME", "Anime", "Vowels, presets and eye bones, and the same take"),
            ("CONTROLS", "Control Board", "Sliders that drive the shapes, a jaw bone, and the same take"),
            ("RAW", "Raw Capture", "A take with gaps, spikes and a swap, to clean up"),
            ("SPEECH", "Speech", "A line to lip-sync, and speech with its animation to train on"),
            ("STYLE", "Emotion", "The same lines neutral, happy and angry, to train on"),
        ),
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> str:
        from ..model.samples import add_sample_examples

        samples = scene.samples
        samples.open_scene(context)
        characters = {"CREATURE": "creature", "ANIME": "anime", "CONTROLS": "puppet"}
        samples.select_character(context, characters.get(self.sample, "human"))
        context.scene.mien_model.use = False  # an earlier sample's model would refuse this take
        if self.sample in ("SPEECH", "STYLE"):
            add_sample_examples(context, self.sample)
        else:
            samples.activate_take(context, "raw.c3d" if self.sample == "RAW" else "hello.c3d")
        samples.look_at_all(context)
        context.scene.mien.outcome = _NEXT.get(self.sample, "")
        return _NEXT.get(self.sample, "Sample loaded: click Retarget")
