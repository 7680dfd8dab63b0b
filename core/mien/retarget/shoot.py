"""Retargeting the takes of a shoot for a scene: each as its actor's, and at the scene's rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..face.analysis import ShapeRoles, analyse_rig
from ..face.names.vocabulary import BLINK_SHAPES
from ..prepare.resample import resample_weights
from ..progress import Progress, silent, within
from ..rig import Rig
from ..solve.actor.actor import Actor, MarkerActor
from ..solve.retargeting import from_rest
from ..take import MarkerTake, WeightTake
from .adjusting import adjust
from .batch import run_each
from .casting import Cast, ShootTake, cast_lines
from .draft import Draft
from .pipeline import Retargeter
from .route import Route
from .settings import Performance, Settings

if TYPE_CHECKING:
    from ..learning.model import Model

_BRIEF_SAMPLES = 250_000  # frames times markers
_STARE = 15  # seconds
_LIDS_DOWN = 0.3


@dataclass(frozen=True, eq=False)
class RetargetOrder:
    """What to make of the shoot's `line`. `span` is the frames to keep, at `rate`, from the take's start."""

    line: int
    model: "Model | None"
    settings: Settings
    rate: float
    span: slice


@dataclass(frozen=True, eq=False)
class Retargeted:
    """The `performance` has the draft's frames. `shape_roles` is the analysis of the rig."""

    performance: Performance
    draft: Draft
    shape_roles: ShapeRoles


def retarget_shoot(
    lines: Sequence[ShootTake],
    actors: Sequence[Actor],
    orders: Sequence[RetargetOrder],
    rig: Rig,
    *,
    progress: Progress = silent,
) -> tuple[Cast, list[Retargeted | MienError]]:
    """Return each order's result or refusal.

    Lines with no order help to find an actor, or show one's rest.
    """
    anchors = {name: vertex for order in orders for name, vertex in order.settings.anchors.items()}
    cast = cast_lines(lines, actors, [order.line for order in orders], anchors, within(progress, 0, 0.3))
    names = [lines[order.line].name for order in orders]
    works = [partial(_retarget, lines, cast, order, rig) for order in orders]
    return cast, run_each(works, names=names if len(orders) > 1 else (), progress=within(progress, 0.3, 1))


def is_brief(
    lines: Sequence[ShootTake], actors: Sequence[Actor], orders: Sequence[RetargetOrder], rig: Rig
) -> bool:
    """Return whether this is one solve of under half a second, with an actor already fitted to the rig."""
    line = lines[orders[0].line]
    order = orders[0]
    actor = None if line.actor is None else actors[line.actor]
    if len(lines) > 1 or order.model or line.rest_frame is not None or not isinstance(actor, MarkerActor):
        return False
    from ..solve.fit.fit import fit_key

    take = line.take
    fitted = fit_key(actor, rig, order.settings.anchors) in actor.fits
    as_found = isinstance(take, MarkerTake) and set(actor.names) <= set(take.names)  # so not video landmarks
    return fitted and as_found and take.frames * len(actor.names) <= _BRIEF_SAMPLES


def never_blinks(made: Retargeted, settings: Settings) -> bool:
    """Return whether eyes that could blink stay open for so long that the capture must have missed them."""
    draft = made.draft
    lids = made.shape_roles.players(*BLINK_SHAPES)
    if settings.blinks or settings.region not in (None, "eyes") or not lids.any():
        return False
    return len(draft.corrected) > _STARE * draft.rate and float(draft.corrected[:, lids].max()) < _LIDS_DOWN


def actor_of(lines: Sequence[ShootTake], cast: Cast, line: int) -> Actor | None:
    """Return the line's actor, at rest in the frame that was chosen in it, or else in another of theirs."""
    part = cast.parts[line]
    if part is None:
        return None
    for index in (line, *range(len(lines))):
        if cast.parts[index] == part and (frame := lines[index].rest_frame) is not None:
            return cast.actors[part].resting_at(lines[index].take, frame)
    return cast.actors[part]


def _retarget(
    lines: Sequence[ShootTake], cast: Cast, order: RetargetOrder, rig: Rig, *, progress: Progress
) -> Retargeted:
    line = lines[order.line]
    part = cast.parts[order.line]
    actor = actor_of(lines, cast, order.line)
    settings = replace(order.settings, actor=actor, rest_frame=None if actor else line.rest_frame)
    # Adjusting is left until the weights are at the scene's rate, where the sliders will do it again.
    route = Route.of(line.take, rig, order.model)
    retargeter = Retargeter(route, replace(settings, adjustments={}, region=None, blinks=False))
    performance = retargeter.run(line.take, within(progress, 0, 0.8))
    if part is not None and isinstance(known := cast.actors[part], MarkerActor):
        solved = performance.actor
        if isinstance(solved, MarkerActor) and len(solved.markers.offsets) > len(known.markers.offsets):
            cast.actors[part] = replace(known, markers=solved.markers)
    assert performance.unadjusted is not None
    weights = _for_scene(performance.unadjusted, order, rig)
    draft = _draft(weights, performance, retargeter, line, order, within(progress, 0.8, 1))
    if settings.blinks:
        blinking = adjust(weights, rig, Settings(blinks=True)).values
        draft = replace(draft, blinks=(blinking - weights.values.clip(*rig.limits.T)).astype(np.float32))
    take = adjust(weights, rig, settings)
    performance = replace(performance, take=take, plain=None, unadjusted=None, actor=None)
    return Retargeted(performance, draft, analyse_rig(rig))


def _draft(
    weights: WeightTake,
    performance: Performance,
    retargeter: Retargeter,
    line: ShootTake,
    order: RetargetOrder,
    progress: Progress,
) -> Draft:
    route = retargeter.route
    plain = performance.plain
    rig = route.rig
    model = route.model
    assert rig is not None
    first = order.span.start or 0
    values = weights.values.astype(np.float32)

    def layer(take: WeightTake | None) -> Array:
        return values[:0] if take is None else _for_scene(take, order, rig).values.astype(np.float32)

    def in_styles(amounts: dict[str, float]) -> Array:
        settings = replace(retargeter.settings, styles=amounts)
        again = Retargeter(route, settings)
        if plain is not None and not route.reads_take:
            return layer(again.after_retarget(plain, from_rest(line.take, settings)[0]))
        return layer(again.run(line.take).unadjusted)

    progress(0, "Finishing")
    styles = model.styles if model else ()
    unstyled = in_styles({}) if styles else values[:0]
    changes = np.array([in_styles({name: 1.0}) - unstyled for name in styles], np.float32)
    markers = tuple[str, ...]()
    misses = values[:, :0]
    if (solution := retargeter.solution) is not None:
        frames = np.round((first + np.arange(len(values))) * solution.weights.rate / order.rate).astype(int)
        markers = tuple(solution.vertices)
        misses = solution.misses.take(frames, 0, mode="clip").astype(np.float32)
    return replace(
        Draft.of(weights, first),
        styles=styles,
        markers=markers,
        solved=values if model is None else layer(plain),
        corrected=values,
        unstyled=unstyled,
        changes=changes.reshape(-1, *values.shape),
        misses=misses,
    )


def _for_scene(weights: WeightTake, order: RetargetOrder, rig: Rig) -> WeightTake:
    weights = resample_weights(weights, order.rate)
    values = weights.columns(rig.names)[order.span]
    if not len(values):
        raise MienError("the range holds none of the take's frames")
    rotations = {part: turn[order.span] for part, turn in weights.rotations.items()}
    return replace(weights, names=rig.names, values=values, rotations=rotations)
