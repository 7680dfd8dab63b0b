"""For a character that markers cannot be laid on: the stand-in performs, and its weights are carried over.

A drawn mouth opens over a still chin, a viseme does what five muscles do, and a face that lacks a shape would
spend its others on that motion. The stand-in has all of ARKit's shapes, so each motion finds its own.
"""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Indices, lengths
from ...face.analysis import analyse_rig
from ...face.geometry.proxy import reference_face
from ...face.geometry.skin import find_skin
from ...face.names.vocabulary import BLINK_SHAPES, both_sides
from ...face.roles import Role
from ...rig import Rig
from .matching import Match

_UNLIKE = 0.0115  # metres, on a face of standard size: how far markers may lie from their vertices
_STIFF_SMILE = 0.010  # on that face too: a person's is about 0.016
_DEPTH = 0.3  # how much a vertex that lies further back counts against it


def needs_stand_in(rig: Rig) -> bool:
    """Return whether the rig is other than one whole set of muscles."""
    shape_roles = analyse_rig(rig)
    essentials = ("jawOpen", *BLINK_SHAPES, "browInnerUp")
    whole = shape_roles.has_muscles and all(shape_roles.players(channel).any() for channel in essentials)
    visemes = shape_roles.having(Role.VISEME) & (shape_roles.used | shape_roles.guessed)
    whole = whole and not shape_roles.plays_mixes
    return shape_roles.frame is not None and (not whole or bool(visemes.any() or len(shape_roles.lids)))


def is_unlike(match: Match, rig: Rig) -> bool:
    """Return whether the face is stiff, or has other proportions than the actor's, as a cartoon's has."""
    return analyse_rig(rig).frame is not None and (misfit(match, rig) > _UNLIKE or _is_stiff(match, rig))


def _is_stiff(match: Match, rig: Rig) -> bool:
    """Return whether its smile is so small that a real one would call on every other shape to make it up."""
    smiles = analyse_rig(rig).players(*both_sides("mouthSmile"))
    whole = np.tensordot(rig.limits[smiles, 1], rig.deltas[smiles], 1) @ match.to_take
    return bool(smiles.any() and lengths(whole).max() < _STIFF_SMILE)


def misfit(match: Match, rig: Rig) -> float:
    axes = slice(None, None, 2 if match.rom.flat else 1)
    bound = rig.neutral[match.vertices] @ match.to_take
    ours, theirs = ((points - points.mean(0))[:, axes] for points in (bound, match.rest))
    return float(np.linalg.norm(ours * np.linalg.norm(theirs) / np.linalg.norm(ours) - theirs, axis=1).mean())


def to_stand_in(anchors: Mapping[str, int], rig: Rig) -> dict[str, int]:
    """Return the artist's choices of vertex, as the same places on the stand-in."""
    vertices = same_places(np.array([*anchors.values()], int), rig, reference_face())
    return dict(zip(anchors, vertices.tolist(), strict=True))


def same_places(vertices: Indices, source: Rig, target: Rig) -> Indices:
    """Return the target's vertices that lie as these do among the eyes and the mouth.

    Those below zero stay so.
    """
    ours = analyse_rig(source).frame
    theirs = analyse_rig(target).frame
    assert ours is not None and theirs is not None
    if not np.any(vertices >= 0):
        return vertices
    places = (source.neutral[vertices, ::2] - ours[0]) / ours[1] * theirs[1] + theirs[0]
    skin = find_skin(target)
    apart, near = KDTree(skin.points[:, ::2]).query(places, np.arange(min(4, len(skin.points))) + 1)
    best = near[np.arange(len(near)), np.argmin(apart + _DEPTH * skin.points[near, 1], axis=1)]
    return np.where(vertices < 0, vertices, skin.vertices[best])
