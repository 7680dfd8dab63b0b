"""The way that a take goes to a rig, worked out once from the take, the rig and the model.

`Retargeter` follows a route, and the route says which settings it has no use for and what the model did.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

import numpy as np

from ..errors import MienError, listed
from ..rig import Rig
from ..speech.choices import LipSync
from ..take import AudioTake, MarkerTake, Take, WeightTake, check_room
from .settings import Settings

if TYPE_CHECKING:
    from ..learning.fixes.lesson import Lesson
    from ..learning.model import Model

_NOTICED = 0.01  # of a slider's travel


class ModelJob(Enum):
    """What the model does on the way."""

    NONE = auto()  # but for any lesson
    CORRECTS = auto()  # Retarget's weights
    RESTYLES = auto()  # Retarget's weights
    REFINES = auto()  # reads the take, and leaves some of its own character's shapes to Retarget
    PERFORMS = auto()  # reads the take, and makes weights
    EDITS_MARKERS = auto()
    MAKES_MARKERS = auto()  # another person's


@dataclass(frozen=True)
class Route:
    """A take of this `kind` may be retargeted directly; the model does its `job`; and what it made may be."""

    kind: str
    rig: Rig | None
    model: "Model | None"
    job: ModelJob

    @classmethod
    def of(cls, take: Take, rig: Rig | None, model: "Model | None") -> "Route":
        if rig is None and model is None:
            raise MienError("retargeting needs a rig, a model, or both")
        return cls(take.kind, rig, model, ModelJob.NONE if model is None else _job(model, take.kind, rig))

    @property
    def reads_take(self) -> bool:
        """Whether the model is given the take itself, and not Retarget's weights."""
        return self.job not in (ModelJob.NONE, ModelJob.CORRECTS, ModelJob.RESTYLES)

    @property
    def before(self) -> str:
        """The kind of take that is retargeted directly before the model, or nothing."""
        return self.kind if self.job is ModelJob.REFINES or not self.reads_take else ""

    @property
    def after(self) -> str:
        """The kind of take that the model makes and that is then retargeted directly, or nothing."""
        if self.rig is None or not self.reads_take:
            return ""
        return "weights" if self.job in (ModelJob.REFINES, ModelJob.PERFORMS) else "markers"

    @property
    def lesson(self) -> "Lesson | None":
        """What fixes to this kind of take taught the model. It comes after the model's job."""
        return self.model.lesson_for(self.kind) if self.model else None

    def refusal(self, take: Take) -> str:
        """Return why the model cannot be used on this take; or nothing, if it can."""
        try:
            if self.model is not None and self.reads_take:
                self.model.codec.source.check_reads(take)
        except MienError as reason:
            return str(reason)
        return ""

    def check(self, take: Take, settings: Settings) -> None:
        """Refuse settings that ask for what this route cannot give."""
        if self.rig is not None:
            check_room(take, len(self.rig.names))
        if settings.lip_sync != LipSync() and not isinstance(take, AudioTake):
            raise MienError(
                f"a transcript and lip-sync's other choices are for sound, and this is {take.kind}"
            )
        if self.model is None and settings.styles:
            raise MienError("a style needs a style model")
        if self.model is not None:
            self.model.amounts(dict.fromkeys(settings.styles, 0.0), 0)  # which refuses a style that it lacks
        if self.rig is None and (
            settings.region or settings.blinks or settings.adjustments or settings.shape_map
        ):
            raise MienError("a region, blinks, a shape map and gains each need a rig")

    def unused(self, settings: Settings) -> list[str]:
        """Return a sentence for each setting that was chosen and has no bearing, so that none is lost."""
        of_markers = self.kind == "markers"
        solves = "markers" in (self.before, self.after)
        no_solve = "the model reads the markers in its own way" if of_markers else "it is for markers"
        no_map = "markers are solved, not mapped" if self.rig else "there is no rig"
        maps = (self.after or self.before) in ("weights", "audio")
        unused = []
        if settings.actor is not None and of_markers and (not solves or self.job is ModelJob.MAKES_MARKERS):
            unused.append(("actor", no_solve))
        if settings.rest_frame is not None and self.kind != "weights" and not (of_markers and solves):
            unused.append(("rest frame", no_solve if of_markers else "sound has none"))
        if settings.smoothing != Settings.smoothing and not solves:
            unused.append(("smoothing", no_solve))
        if settings.anchors and not solves:
            unused.append(("placing of markers", no_solve))
        if not settings.fill and not of_markers:
            unused.append(("choice to leave gaps", "it is for markers"))
        if settings.shape_map is not None and not maps:
            unused.append(("shape map", no_map))
        if settings.source_rig is not None and (why := self._no_source_rig(settings) if maps else no_map):
            unused.append(("source rig", why))
        if settings.lip_sync != LipSync() and self.rig is None:
            unused.append(("choice of lip-sync", no_map))
        if (settings.mirror or settings.head_gains != Settings.head_gains) and self.rig is None:
            unused.append(("mirror, or the head's gains,", no_map))
        return [f"The {setting} was not used: {why}." for setting, why in unused]

    def outcome(self, solved: WeightTake | None, result: WeightTake | MarkerTake) -> list[str]:
        """Return what the model did to the rig's weights. `solved` are those without it, if known."""
        model = self.model
        rig = self.rig
        if model is not None and not model.improves:
            return ["In training, this model was no better than none."]
        if model is None or rig is None or isinstance(result, MarkerTake):
            return []
        change = result.columns(rig.names) - (0 if solved is None else solved.columns(rig.names))
        sizes = np.abs(change).max(0)
        changed = [rig.names[shape] for shape in np.argsort(-sizes) if sizes[shape] > _NOTICED]
        if changed:
            return [f"The model shaped this result: {listed(changed, 4)}."]
        if not self._can_play(model, rig):
            lacking = listed(model.changed_shapes, 4)
            return [f"The model could not shape this character, which has nothing like {lacking}."]
        return ["The model found nothing to change in this take."]

    @staticmethod
    def _can_play(model: "Model", rig: Rig) -> bool:
        from ..transfer.map_cache import shape_map_for

        shapes = model.changed_shapes
        if not shapes or model.was_made_for(rig):
            return True
        return any(
            link.source in shapes
            for link in shape_map_for(model.rig.names if model.rig else model.names, rig, model.rig).links
        )

    def _no_source_rig(self, settings: Settings) -> str:
        if not self.reads_take and self.kind == "audio":
            return "it is for weights"
        if settings.shape_map is not None:
            return "the shape map says how the shapes match"
        knows = self.reads_take and self.model is not None and self.model.rig is not None
        return "the model knows its own character" if knows else ""


def _job(model: "Model", kind: str, rig: Rig | None) -> ModelJob:
    start = model.codec.start
    own_kind = kind == model.source_kind
    if rig is not None and model.styles and model.source_kind == "weights" and not own_kind:
        return ModelJob.RESTYLES
    if rig is not None and model.corrects and own_kind:
        return ModelJob.CORRECTS if model.learnt_curves else ModelJob.NONE
    if rig is not None and not own_kind and model.lesson_for(kind) is not None:
        return ModelJob.NONE
    if model.codec.target.kind == "markers":
        return ModelJob.EDITS_MARKERS if start.is_source else ModelJob.MAKES_MARKERS
    if rig is not None and own_kind and model.was_made_for(rig) and (start.left_alone or start.touched_up):
        return ModelJob.REFINES
    return ModelJob.PERFORMS
