"""A face as the learner divides it: the mouth, the eyes and the brows, which learn apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ...arrays import Array, Indices, Mask, lengths
from ...errors import MienError
from ...face.analysis import REGIONS, analyse_rig
from ...face.geometry.proxy import reference_face
from ...face.names.vocabulary import ARKIT_NAMES, GAZE_SHAPES, channel_region
from ...rig import Rig
from ...transfer.meanings import channel_amounts, name_matrix

MOUTH, EYES, BROWS, OTHER = PARTS = range(4)
PART_NAMES = (*REGIONS, "other shapes")

_CHEEKS = ("cheekSquintLeft", "cheekSquintRight")  # they rise with a smile, so they learn with the mouth
_USUAL_TRAVEL = 0.01  # metres, for a shape of which only an unknown name is known

_divided: "WeakKeyDictionary[Rig, FaceParts]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class FaceParts:
    """For each of the `names`: its part, how far it moves the face at a weight of 1, and its slider's limits.

    A shape that is `used` is one that Retarget plays. One that `looks` turns an eye, which makes no pose.
    A follower does as the shape that `leaders` gives for it; any other has -1 there.
    """

    names: tuple[str, ...]
    parts: Indices
    travel: Array
    limits: Array
    used: Mask
    looks: Mask
    leaders: Indices

    @classmethod
    def of(cls, rig: Rig) -> "FaceParts":
        if rig in _divided:
            return _divided[rig]
        roles = analyse_rig(rig)
        parts = np.array([REGIONS.index(region) if region else OTHER for region in roles.regions])
        parts[roles.players(*_CHEEKS)] = MOUTH
        travel = np.array([lengths(delta).max() for delta in rig.deltas], float)
        looks = roles.players(*GAZE_SHAPES)
        _divided[rig] = cls(
            rig.names, parts, travel, rig.limits.astype(float), roles.used, looks, roles.leaders
        )
        return _divided[rig]

    @classmethod
    def by_name(cls, names: Sequence[str]) -> "FaceParts":
        """Return the parts of shapes that come with no rig, sized as on the reference face."""
        usual = reference_face()
        travel = np.max(name_matrix(names, usual.names) * lengths(usual.deltas).max(1), axis=1)
        return cls(
            names=tuple(names),
            parts=parts_by_name(names),
            travel=np.where(travel > 0, travel, _USUAL_TRAVEL),
            limits=np.tile([0.0, 1.0], (len(names), 1)),
            used=np.ones(len(names), bool),
            looks=looks_by_name(names),
            leaders=np.full(len(names), -1),
        )

    @property
    def spans(self) -> Array:
        """(shapes,): the weight that is a slider's whole travel."""
        return np.maximum(np.abs(self.limits).max(1), 1)

    def gradients(self, rig: Rig, vertices: Sequence[int]) -> Array:
        """Return how each shape moves these vertices, (vertices, 3, shapes), with its followers' moves."""
        if not all(0 <= vertex < len(rig.neutral) for vertex in vertices):
            raise MienError(f"a fix pins a vertex that the rig lacks: it has {len(rig.neutral):,}")
        gradients = rig.deltas[:, list(vertices)].transpose(1, 2, 0).astype(float)
        for follower in np.flatnonzero(self.leaders >= 0):
            gradients[..., self.leaders[follower]] += gradients[..., follower]
            gradients[..., follower] = 0
        return gradients


def parts_by_name(names: Sequence[str]) -> Indices:
    """Return each shape's part, from the ARKit channel that its name means."""
    parts = [MOUTH if name in _CHEEKS else REGIONS.index(channel_region(name)) for name in ARKIT_NAMES]
    channels = channel_amounts(names)
    return np.where(channels.any(1), np.array(parts)[channels.argmax(1)], OTHER)


def looks_by_name(names: Sequence[str]) -> Mask:
    """Return which of these shapes turn an eye."""
    return channel_amounts(names)[:, np.isin(ARKIT_NAMES, GAZE_SHAPES)].any(1)
