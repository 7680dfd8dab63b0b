"""From a take to a character's weights, along its `Route`: solve or map it, apply a model, adjust.

Each step is imported when it is needed, since a background job pays for every import at every click.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import between_frames
from ..errors import listed
from ..prepare.lost_frames import bridge_lost
from ..progress import Progress, silent, within
from ..rig import Rig
from ..solve.retargeting import DirectRetargeter, Solved, from_rest, keeping_notes
from ..take import AudioTake, MarkerTake, Take, WeightTake
from .adjusting import adjust
from .route import ModelJob, Route
from .settings import Performance, Settings

if TYPE_CHECKING:
    from ..learning.channels import FrameReader
    from ..learning.fixes.cues import CueReader
    from ..learning.model import Model
    from ..solve.direct import Solution


def retarget_take(
    take: Take,
    rig: Rig | None = None,
    model: "Model | None" = None,
    settings: Settings | None = None,
    *,
    progress: Progress = silent,
) -> Performance:
    """Return a take as the weights of `rig`, a row for each frame; with no rig, as the model's channels."""
    return Retargeter(Route.of(take, rig, model), settings or Settings()).run(take, progress)


class Retargeter:
    """Retargets a take, and then any further stretch of that recording in the same way.

    The first shows the rest, and how the markers were stuck on.
    """

    def __init__(self, route: Route, settings: Settings) -> None:
        self.route = route
        self.settings = settings
        self._direct = DirectRetargeter(route.rig) if route.rig else None
        self._reader: FrameReader | None = None
        self._cues: CueReader | None = None

    @property
    def solution(self) -> "Solution | None":
        """The direct solve of the first take, if there was one."""
        return self._direct.solution if self._direct else None

    def run(self, take: Take, progress: Progress = silent) -> Performance:
        route = self.route
        rig = self.route.rig
        route.check(take, self.settings)
        unused = route.unused(self.settings)
        take = self._prepared(take)
        if rig is None:
            made = self._perform(take, None, progress)
            made = self._taught(made, take) if isinstance(made, WeightTake) else made
            return Performance(made.noting(*route.outcome(None, made), *unused))
        if route.reads_take:
            how, solved, weights = self._through_model(take, progress)
            weights = self._taught(weights, take)
        else:
            share = 1 if route.model is None else 0.6
            how = self._directly(take, self.settings, within(progress, 0, share))
            solved = how.weights
            weights = self.after_retarget(solved, take, within(progress, share, 1))
        by_model = tuple(route.outcome(solved, weights))
        weights = weights.noting(*by_model, *unused)
        if isinstance(take, AudioTake) and route.reads_take:
            from .speaking import as_chosen

            weights = as_chosen(weights, take, rig, self.settings)
        if unknown := [name for name in self.settings.adjustments if name not in rig.names]:
            weights = weights.noting(f"Not adjusted, as the rig has no such shape: {listed(unknown)}.")
        return Performance(
            adjust(weights, rig, self.settings),
            binding=how.binding,
            rest_frame=how.rest_frame,
            shape_map=how.shape_map,
            sources=how.sources,
            actor=how.actor,
            warnings=how.warnings,
            plain=solved,
            unadjusted=weights,
            by_model=by_model,
        )

    def after_retarget(self, solved: WeightTake, take: Take, progress: Progress = silent) -> WeightTake:
        """Return Retarget's weights for the take as they are changed, on a route that starts with them."""
        return self._taught(self._changed(solved, progress), take)

    def _taught(self, weights: WeightTake, take: Take) -> WeightTake:
        """Return the weights with what fixes taught."""
        model = self.route.model
        lesson = self.route.lesson
        if model is None or lesson is None:
            return weights
        from .styling import teach_on

        self._cues = self._cues or lesson.cues.reader(take)
        cues = self._cues(take)
        if len(cues) and (take.rate, take.frames) != (weights.rate, weights.frames):
            cues = between_frames(cues, weights.times * take.rate)
        return teach_on(weights, self.route.rig, model, lesson, cues)

    def _changed(self, solved: WeightTake, progress: Progress) -> WeightTake:
        model = self.route.model
        rig = self.route.rig
        if model is None or rig is None or self.route.job is ModelJob.NONE:
            return solved
        from .styling import correct_on, restyle

        if self.route.job is ModelJob.CORRECTS:
            return keeping_notes(solved, correct_on(solved, rig, model))
        # A sound's amounts come at the model's rate, and its lip-sync at another.
        moments = np.linspace(0, 1, solved.frames)
        styles = {
            name: np.interp(moments, np.linspace(0, 1, np.size(amount)), amount)
            if np.ndim(amount)
            else amount
            for name, amount in self.settings.styles.items()
        }
        return keeping_notes(solved, restyle(solved, rig, model, styles, progress=progress))

    def shows_face(self, take: MarkerTake | WeightTake) -> bool:
        """Return whether a further stretch has any frame to go by."""
        if isinstance(take, WeightTake):
            return bool(np.isfinite(take.values).all(1).any())
        from ..solve.actor.marker_set import well_seen

        if self.solution is None or self.route.job is ModelJob.MAKES_MARKERS:
            return bool(well_seen(take.points).any())
        return bool(self.solution.solver.reader.usable(take).any())

    def _prepared(self, take: Take) -> Take:
        take, self.settings = from_rest(replace(take, notes=()), self.settings)
        if isinstance(take, MarkerTake) and self.solution is None and self._reader is None:
            return take.without_strays()
        return bridge_lost(take) if isinstance(take, WeightTake) else take

    def _directly(self, take: Take, settings: Settings, progress: Progress) -> Solved:
        assert self._direct is not None
        return self._direct.run(take, settings, progress)

    def _through_model(self, take: Take, progress: Progress) -> tuple[Solved, WeightTake | None, WeightTake]:
        """Return how the weights came about, Retarget's own if they were needed, and the model's."""
        route = self.route
        settings = self.settings
        assert route.model is not None
        first = None
        if route.before:
            unmapped = replace(
                settings, shape_map=None, gaze=None, mirror=False, head_gains=Settings.head_gains
            )
            first = self._directly(take, unmapped, within(progress, 0, 0.5))
        solved = first.weights if first else None
        learned = self._perform(take, solved, within(progress, 0.5, 0.7))
        settings = replace(settings, source_rig=route.model.rig or settings.source_rig)
        if route.job is ModelJob.MAKES_MARKERS:
            settings = replace(settings, actor=None)
        last = self._directly(learned, settings, within(progress, 0.7, 1))
        if first is not None:
            last = replace(last, binding=first.binding, rest_frame=first.rest_frame, actor=first.actor)
        return last, solved, last.weights

    def _perform(self, take: Take, solved: WeightTake | None, progress: Progress) -> WeightTake | MarkerTake:
        from ..learning.model import apply_model

        model = self.route.model
        assert model is not None
        if isinstance(take, MarkerTake) and self._reader is None:
            # A model that edits markers hands the gaps on, for the solve to fill as it would without it.
            fills = self.settings.fill and self.route.job is not ModelJob.EDITS_MARKERS
            if fills and take.labelled and not take.visible.all():
                from ..cleanup.fill import fill_gaps

                take = fill_gaps(take)
            take = model.codec.source.prepared(take)
            self._reader = model.codec.source.reader(take)
        styles = self.settings.styles
        result = apply_model(
            model, take, styles=styles, solved=solved, reader=self._reader, progress=progress
        )
        return keeping_notes(take, result)
