"""The one way from a take to a character's weights: fill, solve or apply a model, map, adjust.

Each step is imported when it is needed, since a background job pays for every import at every click.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..progress import Progress, silent, within
from ..rig import Rig
from ..speech.choices import LipSync
from ..take import AudioTake, MarkerTake, Take, WeightTake

if TYPE_CHECKING:
    from ..learning.model import Model
    from ..solve.actor import Actor
    from ..transfer.shape_map import ShapeMap
    from .gaze import Gaze


@dataclass(frozen=True)
class Adjustment:
    """The artist's last word on one shape: `weight * gain + offset`, within the slider's limits."""

    gain: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What can be chosen about a retarget. None of it has to be.

    The take is solved as its `actor`'s, or else as its own. `rest_frame` is the index of a frame of it at
    rest. `smoothing` (0 to 1) and `anchors` (a marker's name to a vertex, or to -1 to ignore it) steer the
    direct solve. `styles` holds an amount, or one a frame, for a style model. Weights are carried to the rig
    by `shape_map`, or by one made from their names and their `source_rig`. `region` keeps only the shapes of
    the "mouth", "eyes" or "brows". `gaze` says what turns the eyes, and how far. `lip_sync` is for sound.
    """

    actor: "Actor | None" = None
    fill: bool = True
    smoothing: float = 0.5
    rest_frame: int | None = None
    anchors: Mapping[str, int] = field(default_factory=dict)
    styles: Mapping[str, float | Array] = field(default_factory=dict)
    source_rig: Rig | None = None
    shape_map: "ShapeMap | None" = None
    adjustments: Mapping[str, Adjustment] = field(default_factory=dict)
    region: str | None = None
    blinks: bool = False
    gaze: "Gaze | None" = None
    lip_sync: LipSync = field(default_factory=LipSync)


@dataclass(frozen=True)
class Performance:
    """The retargeted `take`, and how it came about.

    A direct solve gives each marker's vertex, the `actor`, and the rest frame if that is in this take.
    Weights that were carried over to the rig give the `shape_map` and the names of its `sources`.
    `warnings` say what the take does that the rig cannot.
    """

    take: WeightTake | MarkerTake
    binding: Mapping[str, int] = field(default_factory=dict)
    rest_frame: int | None = None
    shape_map: "ShapeMap | None" = None
    sources: tuple[str, ...] = ()
    actor: "Actor | None" = None
    warnings: tuple[str, ...] = ()


def retarget_take(
    take: Take,
    rig: Rig | None = None,
    model: "Model | None" = None,
    settings: Settings | None = None,
    *,
    progress: Progress = silent,
) -> Performance:
    """A take as the weights of `rig`, a row for each frame. With no rig, as the model's own channels."""
    settings = settings or Settings()
    _check_request(take, rig, model, settings)
    take = _from_rest(replace(take, notes=()), settings)
    take = take.without_strays() if isinstance(take, MarkerTake) else take
    if rig is None:
        assert model is not None
        return Performance(_apply(model, take, settings, progress))
    if model is None:
        result = _directly(take, rig, settings, progress)
    elif isinstance(take, MarkerTake) and model.styles and model.source_kind == "weights":
        result = _solve_then_style(take, rig, model, settings, progress)
    else:
        result = _through_model(take, rig, model, settings, progress)
    weights = _weights(result)
    if isinstance(take, AudioTake):
        from .speaking import add_accents

        weights = add_accents(weights, take, rig, settings.lip_sync)
    return replace(result, take=_finish(weights, rig, settings))


def _check_request(take: Take, rig: Rig | None, model: "Model | None", settings: Settings) -> None:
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


def _from_rest(take: Take, settings: Settings) -> Take:
    """Weights with their actor's rest at zero. Markers meet their actor in the solve."""
    actor, frame = settings.actor, settings.rest_frame
    if actor is not None:
        actor.check_kind(take)
    if not isinstance(take, WeightTake) or (actor is None and frame is None):
        return take
    from ..solve.actor import WeightActor

    actor = actor or WeightActor.at_zero(take.names)
    assert isinstance(actor, WeightActor)
    return (actor if frame is None else actor.resting_at(take, frame)).without_rest(take)


def _directly(take: Take, rig: Rig, settings: Settings, progress: Progress) -> Performance:
    if isinstance(take, AudioTake):
        from .speaking import speak

        take, progress = (
            speak(take, rig, settings.lip_sync, within(progress, 0, 0.9)),
            within(progress, 0.9, 1),
        )
    if isinstance(take, MarkerTake):
        return _solve(take, rig, settings, progress)
    return _map(take, rig, settings, progress)


def _through_model(
    take: Take, rig: Rig, model: "Model", settings: Settings, progress: Progress
) -> Performance:
    """On the character that it was trained for, a model of corrections starts from this take's own solve."""
    solved = None
    if isinstance(take, MarkerTake) and model.leaves_to_solve(rig):
        solved = _solve(take, rig, settings, within(progress, 0, 0.5))
    learned = _apply(model, take, settings, within(progress, 0.5, 0.7), _weights(solved) if solved else None)
    settings = replace(settings, source_rig=model.rig or settings.source_rig)
    result = _directly(learned, rig, settings, within(progress, 0.7, 1))
    return replace(result, binding=solved.binding, rest_frame=solved.rest_frame) if solved else result


def _solve_then_style(
    take: MarkerTake, rig: Rig, model: "Model", settings: Settings, progress: Progress
) -> Performance:
    from .styling import restyle

    solved = _solve(take, rig, settings, within(progress, 0, 0.6))
    styled = restyle(_weights(solved), rig, model, settings.styles, progress=within(progress, 0.6, 1))
    return replace(solved, take=_keeping_notes(solved.take, styled))


def _solve(take: MarkerTake, rig: Rig, settings: Settings, progress: Progress) -> Performance:
    from ..solve.direct import solve_markers

    solution = solve_markers(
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
    weights = _keeping_notes(take, solution.weights)
    return Performance(
        weights, solution.vertices, rest_frame, actor=solution.actor, warnings=solution.fit.warnings
    )


def _apply(
    model: "Model", take: Take, settings: Settings, progress: Progress, solved: WeightTake | None = None
) -> WeightTake | MarkerTake:
    from ..learning.model import apply_model

    if isinstance(take, MarkerTake) and take.labelled and settings.fill and not take.visible.all():
        from ..cleanup.fill import fill_gaps

        take = fill_gaps(take)
    return _keeping_notes(
        take, apply_model(model, take, styles=settings.styles, solved=solved, progress=progress)
    )


def _map(take: WeightTake, rig: Rig, settings: Settings, progress: Progress) -> Performance:
    from ..transfer.shape_map import apply_map, map_shapes, unplayed
    from .gaze import direct_gaze

    directed = direct_gaze(take, rig, settings.gaze) if settings.gaze else take
    shape_map = settings.shape_map or map_shapes(directed.names, rig, settings.source_rig, progress=progress)
    weights = _keeping_notes(take, apply_map(shape_map, directed, rig))
    return Performance(
        weights, shape_map=shape_map, sources=take.names, warnings=unplayed(shape_map, take, rig)
    )


def _finish(weights: WeightTake, rig: Rig, settings: Settings) -> WeightTake:
    """Blinks, the artist's gains, and the choice of region."""
    from ..face.repertoire import understand

    if settings.blinks:
        from .blinks import add_blinks

        weights = add_blinks(weights, rig, np.random.default_rng(0))
    adjustments = [settings.adjustments.get(name, Adjustment()) for name in rig.names]
    for follower, leader in enumerate(understand(rig).leaders):  # teeth must not stay behind a jaw's gain
        if leader >= 0 and adjustments[follower] == Adjustment():
            adjustments[follower] = adjustments[leader]
    gains, offsets = np.array([(each.gain, each.offset) for each in adjustments]).T
    values = weights.columns(rig.names)  # a copy, and on a long take there is room for no other
    values *= gains
    values += offsets
    least, most = rig.limits.T
    weights = replace(weights, names=rig.names, values=np.clip(values, least, most, out=values))
    if settings.region is None:
        return weights
    from ..face.regions import shapes_in_region

    names = tuple(shapes_in_region(rig, settings.region))
    if not names:
        raise MienError(f"the character has no shape that moves the {settings.region}")
    turning = ("left_eye", "right_eye") if settings.region == "eyes" else ()
    rotations = {part: turn for part, turn in weights.rotations.items() if part in turning}
    return replace(weights, names=names, values=weights.columns(names), rotations=rotations)


def _keeping_notes(before: Take, after: WeightTake | MarkerTake) -> WeightTake | MarkerTake:
    return replace(after, notes=tuple(dict.fromkeys(before.notes + after.notes)))


def _weights(performance: Performance) -> WeightTake:
    assert isinstance(performance.take, WeightTake)
    return performance.take
