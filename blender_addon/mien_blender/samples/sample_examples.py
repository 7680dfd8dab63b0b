"""The sample examples, set up so that Train and then Retarget are all that is left to click."""

from bpy.types import Context

from ..rig.characters import selected_head
from . import sample_scene

# Each sample's pairs, as source, target and style, and then the take to try the model on.
_SAMPLES = {
    "SPEECH": ([("speech_train.wav", "speech_train.csv", "")], "speech_line.wav"),
    "STYLE": (
        [
            ("style_neutral.csv", "style_happy.csv", "happy"),
            ("style_neutral.csv", "style_angry.csv", "angry"),
        ],
        "style_neutral.csv",
    ),
}


def add_sample_examples(context: Context, sample: str) -> None:
    """Add the examples of the `sample` "SPEECH" or "STYLE". Other examples stay in the list, unticked."""
    settings = context.scene.mien_model
    pairs, line = _SAMPLES[sample]
    for example in settings.examples:
        example.use = False
    for source_file, target_file, style in pairs:
        source, target = (sample_scene.activate_take(context, name) for name in (source_file, target_file))
        listed = (each for each in settings.examples if (each.take, each.target_take) == (source, target))
        example = next(listed, None) or settings.new_example(source, "TAKE", None)
        example.character = selected_head(context)
        example.use = True
        example.target_take = target
        example.style = style
    settings.kind = "auto"
    sample_scene.activate_take(context, line)
