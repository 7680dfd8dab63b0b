"""The sidebar's settings, as one call to the core."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from bpy.types import Context, Object

import mien

from .. import scene
from ..lip_sync.choices import lip_sync_choices
from ..mapping import binding
from ..model.current import model_in_use, style_amounts
from ..shape_map.current import edited_map

if TYPE_CHECKING:
    from mien.retarget.gaze import Gaze

    from ..scene.faces import Face


def start_frame(context: Context, holder: Object) -> int:
    """The scene's first frame; or for sound that is already on the timeline, wherever it is heard."""
    heard_from = scene.sound.strip_start(context.scene, holder)
    return context.scene.frame_start if heard_from is None else heard_from


def work(context: Context, holder: Object, head: Object, face: "Face") -> "scene.jobs.Work":
    take, choices, character = scene.takes.read(holder), context.scene.mien_retarget, head.mien_character
    model = model_in_use(context)
    sources = model.names if model else take.names if isinstance(take, mien.WeightTake) else ()
    settings = replace(
        character_settings(context, head, face, sources),
        fill=choices.fill,
        smoothing=character.smoothing,
        rest_frame=_rest_frame(context, holder),
        anchors=binding.anchors(head, face, take),
        styles=style_amounts(context, start_frame(context, holder), take) if model else {},
        blinks=choices.blinks,
        lip_sync=lip_sync_choices(context, holder),
    )
    return partial(mien.retarget_take, take, face.rig, model, settings)


def character_settings(
    context: Context, head: Object, face: "Face", sources: tuple[str, ...]
) -> "mien.Settings":
    """Those that do not depend on the take, so a live face has them too. `sources` are the shapes to map."""
    region = context.scene.mien_retarget.region
    return mien.Settings(
        shape_map=edited_map(head, sources) if sources else None,
        adjustments=adjustments(head),
        region=None if region == "ALL" else region.lower(),
        gaze=_gaze(context, head, face),
    )


def adjustments(head: Object) -> "dict[str, mien.Adjustment]":
    return {
        shape.name: mien.Adjustment(0, 0) if shape.mute else mien.Adjustment(shape.gain, shape.offset)
        for shape in head.mien_character.shapes
    }


def _gaze(context: Context, head: Object, face: "Face") -> "Gaze":
    from mien.retarget.gaze import Gaze

    character, pivots = head.mien_character, scene.rotations.eye_pivots(context, head, face.to_local)
    return Gaze(character.gaze_gain, character.gaze_limit, pivots, character.prefer_eye_bones)


def _rest_frame(context: Context, holder: Object) -> int | None:
    if not holder.mien_take.choose_rest:
        return None
    return scene.takes.index_at(context.scene, holder, holder.mien_take.rest_frame)
