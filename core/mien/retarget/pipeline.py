"""The one way from a take to a character's weights: solve or map it, apply a model, adjust.

Each step is imported when it is needed, since a background job pays for every import at every click.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..errors import MienError, listed
from ..prepare.lost_frames import bridge_lost
from ..progress import Progress, silent, within
from ..rig import Rig
from ..speech.choices import LipSync
from ..take import AudioTake, MarkerTake, Take, WeightTake, check_room
from .adjusting import adjust
from .settings import Performance, Settings
from .shape_maps import shape_map_for
from .unused import unused_notes

if TYPE_CHECKING:
    from ..learning.channels import FrameReader
    from ..learning.model import Model
    from ..solve.direct import Solution

Result = TypeVar("Result", bound=WeightTake | MarkerTake)


def retarget_take(
    take: Take,
    rig: Rig | None = None,
    model: "Model | None" = None,
    settings: Settings | None = None,
    *,
    progress: Progress = silent,
) -> Performance:
    """A take as the weights of `rig`, a row for each frame. With no rig, as the model's own channels."""
    return Retargeter(rig, model, settings or Settings()).run(take, progress)


class Retargeter:
    """Retargets a take, and then any further stretch of that recording in the same way.

    The first shows the rest, and how the markers were stuck on.
    """

    def __init__(self, rig: Rig | None, model: "Model | None", settings: Settings) -> None:
        self.rig, self.model, self.settings = rig, model, settings
        self.solution: Solution | None = None
        self._reader: FrameReader | None = None

    def run(self, take: Take, progress: Progress = silent) -> Performance:
        rig, model = self.rig, self.model
        _check_request(take, rig, model, self.settings)
        reading = None if model is None or (rig and follows_retarget(model, take.kind)) else model
        unused = unused_notes(take, rig, reading, self.settings)
        take = self._from_rest(replace(take, notes=()))
        take = bridge_lost(take) if isinstance(take, WeightTake) else take
        if rig is None:
            assert model is not None
            return Performance(self._apply(model, take, progress).noting(*unused))
        if model is None or follows_retarget(model, take.kind):
            result = self._directly(take, rig, self.settings, within(progress, 0, 0.6) if model else progress)
            plain = _weights(result)
            weights = (
                after_retarget(plain, rig, model, self.settings, within(progress, 0.6, 1)) if model else plain
            )
            result = replace(result, take=weights, plain=plain)
        else:
            result = self._through_model(take, rig, model, progress)
        weights = _weights(result).noting(*unused)
        if isinstance(take, AudioTake):
            from .speaking import add_accents, as_chosen

            if model is not None and not follows_retarget(model, take.kind):
                weights = as_chosen(weights, rig, self.settings.lip_sync)
            weights = add_accents(weights, take, rig, self.settings.lip_sync)
        if unknown := [name for name in self.settings.adjustments if name not in rig.names]:
            weights = weights.noting(f"Not adjusted, as the rig has no such shape: {listed(unknown)}.")
        return replace(result, take=adjust(weights, rig, self.settings), unadjusted=weights)

    def shows_face(self, take: MarkerTake | WeightTake) -> bool:
        """Whether a further stretch has any frame to go by."""
        if isinstance(take, WeightTake):
            return bool(np.isfinite(take.values).all(1).any())
        from ..solve.actor.marker_set import well_seen

        if self.solution is None or (self.model is not None and self.model.writes_other_markers):
            return bool(well_seen(take.points).any())
        return bool(self.solution.solver.reader.usable(take).any())

    def _from_rest(self, take: Take) -> Take:
        """Weights with their actor's rest at zero. Markers meet their actor in the solve."""
        actor, frame = self.settings.actor, self.settings.rest_frame
        if actor is not None:
            actor.check_kind(take)
        if isinstance(take, AudioTake):
            self.settings = replace(self.settings, rest_frame=None)
        if isinstance(take, MarkerTake) and self.solution is None and self._reader is None:
            return take.without_strays()
        if not isinstance(take, WeightTake) or (actor is None and frame is None):
            return take
        from ..solve.actor.actor import weight_actor_for

        actor = weight_actor_for(take, actor, frame)
        self.settings = replace(self.settings, actor=actor, rest_frame=None)
        return actor.without_rest(take)

    def _directly(self, take: Take, rig: Rig, settings: Settings, progress: Progress) -> Performance:
        if isinstance(take, MarkerTake):
            return self._solve(take, rig, settings, progress)
        if isinstance(take, AudioTake):
            from .speaking import speak

            take, shape_map = speak(take, rig, settings, progress)
            settings = replace(settings, shape_map=shape_map)
        return _map(take, rig, settings, progress)

    def _through_model(self, take: Take, rig: Rig, model: "Model", progress: Progress) -> Performance:
        """On the character that it was trained for, what the model never changed is Retarget's own."""
        settings, direct, plain = self.settings, None, None
        if model.builds_on_retarget(rig) and take.kind == model.source_kind:
            direct = self._directly(
                take, rig, replace(settings, shape_map=None, gaze=None), within(progress, 0, 0.5)
            )
            plain = _weights(direct)
        learned = self._apply(model, take, within(progress, 0.5, 0.7), plain)
        settings = replace(settings, source_rig=model.rig or settings.source_rig)
        if model.writes_other_markers:
            settings = replace(settings, actor=None)
        result = self._directly(learned, rig, settings, within(progress, 0.7, 1))
        if direct is None:
            return result
        return replace(
            result, binding=direct.binding, rest_frame=direct.rest_frame, actor=direct.actor, plain=plain
        )

    def _solve(self, take: MarkerTake, rig: Rig, settings: Settings, progress: Progress) -> Performance:
        from ..solve.direct import solve_markers

        if self.solution is not None:
            return Performance(self.solution.solver.solve(take)[0])
        self.solution = solution = solve_markers(
            take,
            rig,
            actor=settings.actor,
            smoothing=settings.smoothing,
            rest_frame=settings.rest_frame,
            anchors=settings.anchors,
            fill=settings.fill,
            progress=progress,
        )
        rest_frame = settings.rest_frame if settings.actor else solution.actor.rest.frame
        weights, warnings = _keeping_notes(take, solution.weights), solution.fit.warnings
        return Performance(weights, solution.vertices, rest_frame, actor=solution.actor, warnings=warnings)

    def _apply(
        self, model: "Model", take: Take, progress: Progress, plain: WeightTake | None = None
    ) -> WeightTake | MarkerTake:
        from ..learning.model import apply_model

        if isinstance(take, MarkerTake) and self._reader is None:
            # A model that edits markers hands the gaps on, for the solve to fill as it would without it.
            if (
                take.labelled
                and self.settings.fill
                and not take.visible.all()
                and not model.codec.start.is_source
            ):
                from ..cleanup.fill import fill_gaps

                take = fill_gaps(take)
            take = model.codec.source.prepared(take)
            assert isinstance(take, MarkerTake)
            self._reader = model.codec.source.reader(take)
        styles = self.settings.styles
        result = apply_model(model, take, styles=styles, solved=plain, reader=self._reader, progress=progress)
        return _keeping_notes(take, result)


def follows_retarget(model: "Model", kind: str) -> bool:
    """Whether, for a take of this kind, the model changes Retarget's weights and never sees the take."""
    restyles = bool(model.styles) and model.source_kind == "weights" and kind != "weights"
    return restyles or (model.corrects and model.source_kind == kind)


def why_unusable(model: "Model", take: Take) -> str:
    """Why the model cannot be used on this take; or nothing, if it can."""
    try:
        if not follows_retarget(model, take.kind):
            model.codec.source.check_reads(take)
    except MienError as reason:
        return str(reason)
    return ""


def after_retarget(
    plain: WeightTake, rig: Rig, model: "Model", settings: Settings, progress: Progress = silent
) -> WeightTake:
    """The rig's weights, as a model that `follows_retarget` changes them."""
    from .styling import correct_on, restyle

    if model.styles:
        # A sound's amounts come at the model's rate, and its lip-sync at another.
        moments = np.linspace(0, 1, plain.frames)
        styles = {
            name: np.interp(moments, np.linspace(0, 1, np.size(amount)), amount)
            if np.ndim(amount)
            else amount
            for name, amount in settings.styles.items()
        }
        return _keeping_notes(plain, restyle(plain, rig, model, styles, progress=progress))
    model.amounts(settings.styles, 0)  # which refuses a style that it lacks
    return _keeping_notes(plain, correct_on(plain, rig, model))


def _check_request(take: Take, rig: Rig | None, model: "Model | None", settings: Settings) -> None:
    if rig is not None:
        check_room(take, len(rig.names))
    if settings.lip_sync != LipSync() and not isinstance(take, AudioTake):
        raise MienError(f"a transcript and lip-sync's other choices are for sound, and this is {take.kind}")
    if rig is None and (settings.lip_sync.brows or settings.lip_sync.nods):
        raise MienError("accents need a rig")
    if model is None and settings.styles:
        raise MienError("a style needs a style model")
    if rig is None and model is None:
        raise MienError("retargeting needs a rig, a model, or both")
    if rig is None and (settings.region or settings.blinks or settings.adjustments or settings.shape_map):
        raise MienError("a region, blinks, a shape map and gains each need a rig")


def _map(take: WeightTake, rig: Rig, settings: Settings, progress: Progress) -> Performance:
    from ..transfer.shape_map import apply_map, unplayed
    from .gaze import direct_gaze

    directed = direct_gaze(take, rig, settings.gaze) if settings.gaze else take
    shape_map = settings.shape_map or shape_map_for(directed.names, rig, settings.source_rig, progress)
    weights = _keeping_notes(take, apply_map(shape_map, directed, rig))
    return Performance(
        weights, shape_map=shape_map, sources=take.names, warnings=unplayed(shape_map, take, rig)
    )


def _keeping_notes(before: Take, after: Result) -> Result:
    return replace(after, notes=tuple(dict.fromkeys(before.notes + after.notes)))


def _weights(performance: Performance) -> WeightTake:
    assert isinstance(performance.take, WeightTake)
    return performance.take
