"""The scene's model, which lives in the .blend, and where its style sliders stand."""

from typing import TYPE_CHECKING

from bpy.types import Context, Scene

import mien
from mien.errors import MienError

from ..blend import stored, timeline
from .properties import MienModel

if TYPE_CHECKING:
    from mien.arrays import Array
    from mien.take import Take


def keep(owner: Scene, model: "mien.Model") -> None:
    """Make this the scene's model, and put it to use unless it is no better than none."""
    from mien.learning.model_file import model_to_bytes

    settings, before = owner.mien_model, owner.mien_model.data
    settings.data = stored.keep("Model", model_to_bytes(model))
    stored.discard(before)
    settings.use, settings.summary, settings.report = (
        model.improves,
        model.describe(),
        "\n".join(model.report),
    )
    settings.trained_kind, settings.source_kind = model.kind, model.source_kind
    for name in model.styles:
        if name not in settings.styles:
            settings.styles.add().name = name
    for style in settings.styles:
        style.offered = style.name in model.styles


def require_model(context: Context) -> None:
    if not MienModel.of(context.scene).data:
        raise MienError("train or load a model first")


def kept(context: Context) -> "mien.Model":
    from mien.learning.model_file import model_from_bytes

    require_model(context)
    return stored.fetch(context.scene.mien_model.data, model_from_bytes)


def model_in_use(context: Context) -> "mien.Model | None":
    settings = MienModel.of(context.scene)
    return kept(context) if settings.use and settings.data else None


def style_amounts(context: Context, start_frame: float, take: "Take") -> "dict[str, float | Array]":
    """Each slider's value, or if it is animated, its value at each frame that the model makes of the take."""
    if isinstance(take, mien.AudioTake):
        from mien.speech.features import frame_count

        rate = kept(context).rate
        return styles_over(context, start_frame, frame_count(take, rate), rate)
    return styles_over(context, start_frame, take.frames, take.rate)


def styles_over(context: Context, start_frame: float, count: int, rate: float) -> "dict[str, float | Array]":
    """Each slider's value, or if it is animated, its `count` values at `rate` from a frame of the scene."""
    import numpy as np

    from ..blend import animated_settings

    frames = start_frame + np.arange(count) * timeline.rate(context.scene) / rate
    return {
        style.name: animated_settings.values(context.scene, style, "amount", frames)
        for style in context.scene.mien_model.sliders
    }
