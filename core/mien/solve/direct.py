"""Retargeting with no training: find the actor, fit them to the rig, and solve the take with that fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from .. import moments
from ..arrays import Array
from ..prepare.landmarks import as_markers, own_names
from ..progress import Progress, silent, within
from ..rig import Rig
from ..take import MarkerTake, WeightTake
from .actor.actor import Actor, MarkerActor, check_rest_frame
from .fit.fit import IGNORE, Fit, fit_actor
from .take.take_solver import TakeSolver, check_smoothing


@dataclass(frozen=True, eq=False)
class Solution:
    """The animation, and how it was found. The `actor` knows this take's marker offsets from now on.

    `misses` is as the `solver` gives it. `spellings` holds the take's own name for each standard landmark.
    """

    weights: WeightTake
    actor: MarkerActor
    fit: Fit
    solver: TakeSolver
    misses: Array
    spellings: Mapping[str, str] = field(default_factory=dict)

    @property
    def vertices(self) -> dict[str, int]:
        """Of each marker that was bound."""
        pairs = zip(self.actor.names, self.fit.vertices.tolist(), strict=True)
        return {self.spellings.get(name, name): vertex for name, vertex in pairs if vertex != IGNORE}


def solve_markers(
    take: MarkerTake,
    rig: Rig,
    *,
    actor: Actor | None = None,
    smoothing: float = 0.5,
    rest_frame: int | None = None,
    anchors: Mapping[str, int] | None = None,
    fill: bool = True,
    progress: Progress = silent,
) -> Solution:
    """Return the weights that make `rig` perform `take`, whatever its axes, size and marker names.

    With no `actor`, the take is its own. `rest_frame` is the index of a frame of it that is at rest.
    """
    check_smoothing(smoothing)
    recorded = take
    take = as_markers(replace(take, notes=()))
    spellings = own_names(recorded) if take.names != recorded.names else {}
    standard = {own: name for name, own in spellings.items()}
    anchors = {standard.get(name, name): vertex for name, vertex in (anchors or {}).items()}
    found = actor_for(take, actor, rest_frame, anchors, within(progress, 0, 0.4))
    fit = fit_actor(found, rig, anchors, within(progress, 0.4, 0.7))
    solver = TakeSolver.of(take, found, fit, smoothing, fill)
    weights, misses = solver.solve(take, within(progress, 0.7, 1))
    notes = []
    if actor is None and rest_frame is None and found.rest.frame:
        notes.append(f"Took the face {moments.at(found.rest.frame / take.rate)} for its rest pose.")
    weights = replace(weights, notes=(*take.notes, *found.remarks, *weights.notes, *notes, *fit.notes))
    found = replace(found, markers=found.markers.including(solver.reader))
    return Solution(weights, found, fit, solver, misses, spellings)


def actor_for(
    take: MarkerTake,
    actor: Actor | None,
    rest_frame: int | None,
    anchors: Mapping[str, int] | None,
    progress: Progress = silent,
) -> MarkerActor:
    """Return the actor, or else the take's own, at rest in the take's `rest_frame` if there is one."""
    if rest_frame is not None:
        check_rest_frame(take, rest_frame)
    if actor is None:
        from .actor.finding import find_actor

        actor = find_actor([take], anchors=anchors, progress=progress)
    actor.check_kind(take)
    assert isinstance(actor, MarkerActor)
    return actor if rest_frame is None else actor.resting_at(take, rest_frame)
