"""Load Sample."""

from bpy.props import EnumProperty
from bpy.types import Context

from ..steps import Step

_NEXT = {
    "RAW": "Open Takes > Clean Up to mend this take.",
    "SPEECH": "Click Retarget. For another way of speaking, click Train.",
    "STYLE": "Click Train. Set a style's slider, then Retarget.",
    "DIALOGUE": "Play the scene. Each character's lines are in Takes.",
}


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
            ("DIALOGUE", "Dialogue", "Two characters with three lines each, an expression and a glance"),
        ),
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> str:
        from . import work

        work.load(context, self.sample)
        context.scene.mien.tell(_NEXT.get(self.sample, ""))
        return _NEXT.get(self.sample, "Sample loaded: click Retarget")
