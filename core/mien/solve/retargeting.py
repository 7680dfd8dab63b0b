"""The one retarget with no model: markers are solved, weights are mapped, and sound is lip-synced.

Each way is imported when it is needed, since a background job pays for every import at every click.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..errors import listed
from ..prepare.lost_frames import bridge_lost
from ..progress import Progress, silent, within
from ..rig import Rig
from ..speech.choices import LipSync
from ..take import AudioTake, MarkerTake, Take, WeightTake

if TYPE_CHECKING:
    from ..transfer.gaze import Gaze
    from ..transfer.shape_map import ShapeMap
    from .actor.actor import Actor
    from .direct import Solution

Motion = TypeVar("Motion", bound=WeightTake | MarkerTake)
Chosen = TypeVar("Chosen", bound="DirectSettings")


@dataclass(frozen=True, kw_only=True)
class DirectSettings:
    """What steers a retarget with no model. `mien.Settings` explains each."""

    actor: "Actor | None" = None
    fill: bool = True
    smoothing: float = 0.5
    rest_frame: int | None = None
    anchors: Mapping[str, int] = field(default_factory=dict)
    source_rig: Rig | None = None
    shape_map: "ShapeMap | None" = None
    gaze: "Gaze | None" = None
    lip_sync: LipSync = field(default_factory=LipSync)
    mirror: bool = False
    head_gains: tuple[float, float, float] = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Solved:
    """A take as a rig's `weights`, and how they came about. `mien.Performance` explains each."""

    weights: WeightTake
    binding: Mapping[str, int] = field(default_factory=dict)
    rest_frame: int | None = None
    shape_map: "ShapeMap | None" = None
    sources: tuple[str, ...] = ()
    actor: "Actor | None" = None
    warnings: tuple[str, ...] = ()


class DirectRetargeter:
    """Retargets a take, and then any further stretch of that recording with the same `solution`."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.solution: Solution | None = None

    def run(self, take: Take, settings: DirectSettings, progress: Progress = silent) -> Solved:
        """Return the rig's weights for a take that has been through `from_rest`."""
        solved = self._by_kind(take, settings, progress)
        return replace(solved, weights=oriented(solved.weights, self.rig, settings))

    def _by_kind(self, take: Take, settings: DirectSettings, progress: Progress) -> Solved:
        if isinstance(take, MarkerTake):
            return self._solve(take, settings, progress)
        if isinstance(take, AudioTake):
            return self._speak(take, settings, progress)
        return self._map(bridge_lost(take), settings, progress)

    def _solve(self, take: MarkerTake, settings: DirectSettings, progress: Progress) -> Solved:
        from .direct import solve_markers

        if self.solution is not None:
            return Solved(self.solution.solver.solve(take)[0])
        self.solution = solution = solve_markers(
            take,
            self.rig,
            actor=settings.actor,
            smoothing=settings.smoothing,
            rest_frame=settings.rest_frame,
            anchors=settings.anchors,
            fill=settings.fill,
            progress=progress,
        )
        return Solved(
            keeping_notes(take, solution.weights),
            binding=solution.vertices,
            rest_frame=settings.rest_frame if settings.actor else solution.actor.rest.frame,
            actor=solution.actor,
            warnings=solution.fit.warnings,
        )

    def _speak(self, take: AudioTake, settings: DirectSettings, progress: Progress) -> Solved:
        """Give the rig life, and a mouth by the artist's map if that starts from the mouth's shapes."""
        from ..speech.lip_sync import lip_sync
        from ..transfer.speaking_face import with_life
        from ..transfer.spoken import mouth_map, uses_visemes

        visemes = uses_visemes(self.rig, settings.lip_sync.visemes)
        mouth = lip_sync(take, settings.lip_sync, visemes=visemes, progress=within(progress, 0, 0.9))
        shape_map = settings.shape_map
        if shape_map and not any(link.source in mouth.names for link in shape_map.links):
            mouth = mouth.noting(f"The shape map was not used: it links none of {listed(mouth.names, 3)}.")
            shape_map = None
        shape_map = shape_map or mouth_map(self.rig, visemes, within(progress, 0.9, 1))
        solved = self._map(mouth, replace(settings, shape_map=shape_map), silent)
        alive = with_life(solved.weights, take, self.rig, settings.lip_sync, settings.gaze)
        return replace(solved, weights=alive)

    def _map(self, take: WeightTake, settings: DirectSettings, progress: Progress) -> Solved:
        from ..transfer.gaze import direct_gaze
        from ..transfer.map_cache import shape_map_for
        from ..transfer.shape_map import apply_map, unplayed

        rig = self.rig
        directed = direct_gaze(take, rig, settings.gaze) if settings.gaze else take
        shape_map = settings.shape_map or shape_map_for(directed.names, rig, settings.source_rig, progress)
        if shape_map.links or not any(turn.any() for turn in directed.rotations.values()):
            weights = apply_map(shape_map, directed, rig)
        else:  # bones play all that it has
            weights = replace(directed, names=rig.names, values=np.zeros((take.frames, len(rig.names))))
        return Solved(
            keeping_notes(take, weights),
            shape_map=shape_map,
            sources=take.names,
            warnings=unplayed(shape_map, take, rig),
        )


def from_rest(take: Take, settings: Chosen) -> tuple[Take, Chosen]:
    """Return weights with their actor's rest at zero, and the settings for that actor's further takes.

    Markers meet their actor in the solve, and sound has no rest.
    """
    if settings.actor is not None:
        settings.actor.check_kind(take)
    if isinstance(take, AudioTake):
        return take, replace(settings, rest_frame=None)
    if isinstance(take, MarkerTake) or (settings.actor is None and settings.rest_frame is None):
        return take, settings
    from .actor.actor import weight_actor_for

    actor = weight_actor_for(take, settings.actor, settings.rest_frame)
    return actor.without_rest(take), replace(settings, actor=actor, rest_frame=None)


def oriented(weights: WeightTake, rig: Rig, settings: DirectSettings) -> WeightTake:
    """Return the rig's weights, mirrored and with the head's axes scaled as the settings ask."""
    if not settings.mirror and settings.head_gains == DirectSettings.head_gains:
        return weights
    from ..transfer.orienting import orient

    return orient(weights, rig, settings.mirror, settings.head_gains)


def keeping_notes(before: Take, after: Motion) -> Motion:
    """Return `after`, with the notes of the take that it was made from."""
    return replace(after, notes=tuple(dict.fromkeys(before.notes + after.notes)))
