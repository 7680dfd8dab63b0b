"""Fitting an actor to a rig, once: all that solving any of their takes needs of either."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...arrays import Array, Indices, Mask
from ...errors import MienError, listed
from ...face.analysis import analyse_rig
from ...face.checks import shortfalls
from ...face.geometry.proxy import reference_face
from ...face.geometry.skin import Skin, find_skin
from ...face.names.vocabulary import GAZE
from ...names import find_markers
from ...progress import Progress, silent
from ...rig import Rig
from ...transfer.meanings import channel_amounts
from ...transfer.playing import Player
from ...transfer.shape_map import map_shapes, player_of
from ..actor.actor import MarkerActor
from ..actor.lips import lip_pairs
from ..actor.range_of_motion import check_enough_markers
from ..take.frame_problem import FrameProblem
from .calibration import calibrate
from .finishing import Finishing
from .indirect import is_unlike, needs_stand_in, same_places, to_stand_in
from .matching import Match, match_face
from .priors import Priors, expecting_gestures, shape_priors

IGNORE = -1  # in place of a vertex: leave this marker out

_SEEN = 0.12  # of a shape's greatest move on the skin: some marker must move this far with it
_FITS_KEPT = 4

_checksums: "WeakKeyDictionary[Rig, str]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Fit:
    """`vertices` holds the rig's vertex for each of the actor's markers, or `IGNORE`.

    `problem` is what a frame solves for the others. `to_take` (3, 3) carries a move from the rig to the
    actor. The `player` carries the problem's weights, which may be the stand-in's, to the rig's shapes. These
    are called `names`, and those that are not `seen` stay at rest. `warnings` say what the rig cannot follow.
    """

    names: tuple[str, ...]
    vertices: Indices
    problem: FrameProblem
    finishing: Finishing
    to_take: Array
    seen: Mask
    notes: tuple[str, ...]
    player: Player
    warnings: tuple[str, ...] = ()

    @property
    def used(self) -> Mask:
        return self.vertices != IGNORE

    @property
    def unseen(self) -> tuple[str, ...]:
        return tuple(name for name, seen in zip(self.names, self.seen, strict=True) if not seen)


def fit_actor(
    actor: MarkerActor, rig: Rig, anchors: Mapping[str, int] | None = None, progress: Progress = silent
) -> Fit:
    """Fit the actor to the rig, or return the fit that was made before.

    `anchors` binds markers, by name, to vertices of the artist's choosing, or leaves them out.
    """
    key = fit_key(actor, rig, anchors or {})
    if key not in actor.fits:
        actor.fits[key] = _fit(actor, rig, anchors or {}, progress)
        for old in list(actor.fits)[:-_FITS_KEPT]:
            del actor.fits[old]
    return actor.fits[key]


def fit_key(actor: MarkerActor, rig: Rig, anchors: Mapping[str, int]) -> str:
    """Return a checksum that differs whenever the fit would."""
    if rig not in _checksums:
        _checksums[rig] = _checksum(*(getattr(rig, each.name) for each in fields(rig)))
    return _checksum(actor.rest.values, sorted(anchors.items())) + _checksums[rig]


def _checksum(*parts: object) -> str:
    sums = (
        zlib.crc32(np.ascontiguousarray(p).data if isinstance(p, np.ndarray) else repr(p).encode())
        for p in parts
    )
    return "".join(f"{value:08x}" for value in sums)


def _fit(actor: MarkerActor, rig: Rig, anchors: Mapping[str, int], progress: Progress) -> Fit:
    progress(0, "Binding the markers")
    anchors, notes = _known_anchors(anchors, actor.names, rig)
    wanted = np.array([anchors.get(name) != IGNORE for name in actor.names])
    check_enough_markers(wanted)
    rom = replace(actor.markers.rom, notes=()).only(wanted)

    def matched(face: Rig, anchors: Mapping[str, int]) -> tuple[Match, Skin, Priors]:
        skin = find_skin(face)
        priors = shape_priors(face, skin)
        return match_face(rom, actor.rest.values[wanted], face, skin, priors, anchors), skin, priors

    own = None if needs_stand_in(rig) else matched(rig, anchors)
    progress(0.5, "Fitting the shapes to the actor")
    if own and not is_unlike(own[0], rig):
        fit = _fit_shapes(actor, rig, *own)
    else:
        fit = _fit_shapes(actor, reference_face(), *matched(reference_face(), to_stand_in(anchors, rig)))
        fit = _handed_over(fit, actor, rig, anchors)
    unseen = [name for name in fit.unseen if analyse_rig(rig).used[rig.names.index(name)]]
    parts = dict.fromkeys(map(_part_or_name, unseen))
    unseen = [f"Left at rest, as no marker sees them: {listed(parts, 4)}."] if unseen else []
    return replace(fit, notes=(*notes, *fit.notes, *unseen))


def _fit_shapes(actor: MarkerActor, rig: Rig, match: Match, skin: Skin, priors: Priors) -> Fit:
    seen = _seen_shapes(match, rig, skin, priors)
    problem = _pose_problem(match, rig, expecting_gestures(priors, rig, skin).only(seen), seen)
    bound = dict(zip(match.rom.names, match.vertices, strict=True))
    vertices = np.array([bound.get(name, IGNORE) for name in actor.names])
    flicks = actor.flicks[:, :, vertices != IGNORE].reshape(-1, *problem.rest.shape)
    weights = problem.solve_smoothly(flicks) if len(flicks) else np.zeros((0, len(seen)))
    finishing = Finishing.of(priors, seen, weights.reshape(-1, 2, len(seen)))
    player = Player.of(rig.names, np.diag(seen.astype(float)), rig, np.zeros_like(seen))
    return Fit(rig.names, vertices, problem, finishing, match.to_take, seen, match.rom.notes, player)


def _handed_over(fit: Fit, actor: MarkerActor, rig: Rig, anchors: Mapping[str, int]) -> Fit:
    """Return a fit to the stand-in, as one that the rig plays."""
    player = player_of(map_shapes(fit.names, rig).links, fit.names, rig)
    seen = player.amounts[fit.seen].any(0)
    if not seen.any():
        raise MienError("none of the character's shapes does what these markers show")
    places = same_places(fit.vertices, reference_face(), rig)
    vertices = np.array([anchors.get(name, vertex) for name, vertex in zip(actor.names, places, strict=True)])
    acted = fit.problem.solve(actor.markers.rom.poses[:, fit.used])
    # Poses do not show blinks, which are too brief, and markers are no judge of a wink.
    acted[:, fit.finishing.blinks] = fit.finishing.flick > 0
    warnings = shortfalls(acted @ channel_amounts(fit.names), rig)
    return replace(fit, names=rig.names, vertices=vertices, seen=seen, player=player, warnings=warnings)


def _known_anchors(
    anchors: Mapping[str, int], names: tuple[str, ...], rig: Rig
) -> tuple[dict[str, int], list[str]]:
    """Return the anchors under the actor's own spellings, and a note of any that are for markers it lacks."""
    for name, vertex in anchors.items():
        if not IGNORE <= vertex < len(rig.neutral):
            raise MienError(f"{name} is bound to vertex {vertex}, which the character does not have")
    columns = dict(zip(anchors, find_markers(list(anchors), names), strict=True))
    absent = [name for name, column in columns.items() if column is None and anchors[name] != IGNORE]
    known = {names[column]: anchors[name] for name, column in columns.items() if column is not None}
    return known, [f"Bound by hand, but not among the actor's markers: {listed(absent)}."] if absent else []


def _seen_shapes(match: Match, rig: Rig, skin: Skin, priors: Priors) -> Mask:
    deltas = rig.deltas[:, match.vertices, :: 2 if match.rom.flat else 1]
    seen = skin.facial & (np.linalg.norm(deltas, axis=2).max(1) > _SEEN * skin.peaks)
    if not seen.any():
        raise MienError("no marker lies where the character's shapes move it")
    seen[priors.twins] = seen[priors.twins].any(1, keepdims=True)  # a side with no marker follows the other
    return seen


def _pose_problem(match: Match, rig: Rig, priors: Priors, seen: Mask) -> FrameProblem:
    basis = rig.deltas[:, match.vertices] * seen[:, None, None] @ match.to_take
    problem = priors.problem(match.rest, basis, match.rom.trust(match.rest))
    problem = replace(problem, lips=lip_pairs(match.rom.names, match.rest, basis[priors.jaw].sum(0)))
    return calibrate(problem, match.rom.poses, priors)


def _part_or_name(shape: str) -> str:
    """Return what an animator calls a shape that markers seldom see."""
    if GAZE.search(shape):
        return "the gaze"
    return "the tongue" if "tongue" in shape.lower() else shape
