"""The settings that a retarget has no use for, so that none is dropped in silence."""

from typing import TYPE_CHECKING

from ..rig import Rig
from ..speech.choices import LipSync
from ..take import Take
from .settings import Settings

if TYPE_CHECKING:
    from ..learning.model import Model


def unused_notes(take: Take, rig: Rig | None, model: "Model | None", settings: Settings) -> list[str]:
    """A sentence for each that was chosen. `model` is one that reads the take itself, or None."""
    of_markers = take.kind == "markers"
    last_kind = take.kind if model is None else model.codec.target.kind
    starts_directly = rig is not None and (model is None or model.builds_on_retarget(rig))
    solves_take = of_markers and starts_directly
    solves_result = rig is not None and last_kind == "markers"
    maps = rig is not None and last_kind != "markers"
    keeps_actor = solves_take or (solves_result and not (model and model.writes_other_markers))

    no_rig = "there is no rig"
    no_solve = "the model reads the markers in its own way" if of_markers else "it is for markers"
    no_map = "markers are solved, not mapped" if rig else no_rig
    no_source_rig = _why_no_source_rig(take, model, settings) if maps else no_map
    has_rest = take.kind == "weights" or (of_markers and (solves_take or solves_result))
    unused = {
        ("actor", no_solve): settings.actor is not None and of_markers and not keeps_actor,
        ("rest frame", no_solve if of_markers else "sound has none"): (
            settings.rest_frame is not None and not has_rest
        ),
        ("smoothing", no_solve): settings.smoothing != Settings.smoothing
        and not (solves_take or solves_result),
        ("placing of markers", no_solve): bool(settings.anchors) and not (solves_take or solves_result),
        ("choice to leave gaps", "it is for markers"): not settings.fill and not of_markers,
        ("shape map", no_map): settings.shape_map is not None and not maps,
        ("source rig", no_source_rig): settings.source_rig is not None and bool(no_source_rig),
        ("choice of lip-sync", no_rig): rig is None and settings.lip_sync != LipSync(),
    }
    return [f"The {setting} was not used: {why}." for (setting, why), so in unused.items() if so]


def _why_no_source_rig(take: Take, model: "Model | None", settings: Settings) -> str:
    if model is None and take.kind == "audio":
        return "it is for weights"
    if settings.shape_map is not None:
        return "the shape map says how the shapes match"
    return "the model knows its own character" if model is not None and model.rig is not None else ""
