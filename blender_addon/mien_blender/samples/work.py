"""What Load Sample does."""

from bpy.types import Context

from . import sample_dialogue, sample_scene
from .sample_examples import add_sample_examples

_CHARACTERS = {"CREATURE": "creature", "ANIME": "anime", "CONTROLS": "puppet"}


def load(context: Context, sample: str) -> None:
    sample_scene.open_scene(context, dialogue=sample == "DIALOGUE")
    if sample == "DIALOGUE":
        sample_dialogue.build(context)
    else:
        sample_scene.select_character(context, _CHARACTERS.get(sample, "human"))
        context.scene.mien_model.use = False  # an earlier sample's model would refuse this take
        if sample in ("SPEECH", "STYLE"):
            add_sample_examples(context, sample)
        else:
            sample_scene.activate_take(context, "raw.c3d" if sample == "RAW" else "hello.c3d")
    sample_scene.look_at_all(context)
