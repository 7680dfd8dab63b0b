"""What a drag needs to know of a rig, whatever it is playing. It is worked out once."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array, Mask, lengths
from ..face.analysis import analyse_rig
from ..face.geometry.shape_statistics import shape_statistics
from ..face.gestures import Gestures, human_gestures
from ..face.mouth_gauges import find_mouth
from ..face.names.vocabulary import ARKIT_NAMES, GAZE_SHAPES, both_sides
from ..face.roles import Role
from ..rig import Rig
from ..transfer.gestures import gestures_on

_FOCUS = 2.0  # how strongly a gesture is kept for the points that it moves most
_FAINT = 0.25  # of a gesture's greatest move: a point that it moves less does not call it up
_LED = 0.1  # of a point's move, which must be the leader's: a pull on the lip puts out no tongue
_ASIDE = 0.15  # what is left of gestures that open the jaw, for a point beside the lips' gap
_LOPSIDED = 0.25  # so the other side of the face follows three fifths of the way
_IRIS = 0.3  # of the greatest move of any look
_NO_LID = 0.6  # of the greatest move of a look to the side
_SIDEWAYS = (*both_sides("eyeLookIn"), *both_sides("eyeLookOut"))
_COMPANION = 0.3  # of a smile's greatest move: the most that its companions have on scanned heads
_LIPS_MIDDLE = 0.75  # of the width that the jaw parts
_UNDER_THE_NOSE = 0.25  # of the eyes' height above the mouth
_CLOSERS = ("mouthPress", "mouthRollLower", "mouthRollUpper", "mouthShrugLower")

_studies: "WeakKeyDictionary[Rig, RigStudy]" = WeakKeyDictionary()


class RigStudy:
    """The rig's `gestures` and its mouth's gauges, with masks of the shapes that pucker and close the lips.

    `partings` are the lips', and `travel` (shapes, vertices) is how far shapes take vertices: in both,
    a follower's counts as its leader's. A shape's `ease` is how little it shows.
    """

    def __init__(self, rig: Rig, gestures: Gestures | None = None) -> None:
        roles = analyse_rig(rig)
        measured = shape_statistics(rig)
        self._neutral = rig.neutral  # and not the rig, which would then never be freed
        self._deltas = rig.deltas
        self._frame = roles.frame
        self._leaders = roles.leaders
        self.travel = np.sqrt(np.einsum("svi,svi->sv", rig.deltas, rig.deltas))
        for follower in np.flatnonzero(roles.leaders >= 0):
            leader = roles.leaders[follower]
            self.travel[leader] = np.maximum(self.travel[leader], self.travel[follower])
        self.overlaps = cosines(self.travel)
        self._jaw = roles.players("jawOpen")
        self._vowels = roles.having(Role.VISEME)
        channels = np.array(ARKIT_NAMES)[(gestures or human_gestures()).poses.argmax(1)]
        smiles = np.isin(channels, both_sides("mouthSmile"))
        self.gestures = self._in_proportion(gestures_on(rig, gestures), smiles)
        self._peaks = np.array([lengths(self._moves(pose)).max() for pose in self.gestures.poses])
        self._leads = self.gestures.poses * (self.gestures.poses == self.gestures.poses.max(1, keepdims=True))
        self._openers = self.gestures.poses[:, self._jaw].max(1, initial=0) > self.gestures.poses.max(1) / 2
        self._looks = roles.players(*GAZE_SHAPES) | self.gestures.poses[np.isin(channels, GAZE_SHAPES)].any(0)
        sideways = self.gestures.poses[np.isin(channels, _SIDEWAYS)].any(0) & roles.turns_eyes
        self._irises = self._find_irises(roles.used, sideways)
        self.lips, self.teeth = find_mouth(rig)
        self.partings = self._led(self.lips.partings) if self.lips else np.zeros(len(rig.names))
        self.ease = 1 / np.maximum(measured.energies.sum(1), 1e-30)
        self.puckers = roles.players("mouthPucker", "mouthFunnel")
        self.closers = roles.players(*(side for stem in _CLOSERS for side in both_sides(stem)))

    def is_iris(self, point: int) -> bool:
        return bool(self._irises[point])

    def is_on_the_gap(self, point: int) -> bool:
        """Return whether to pull this point is to open or shut the mouth: the lips' middle, or the chin."""
        if self.lips is None or self._frame is None:
            return False
        across, up = self._neutral[point, ::2] - self.lips.centre
        width = _LIPS_MIDDLE * self.lips.half_width + max(-up, 0) / 2  # the chin is wider than the lips
        return bool(abs(across) < width and up < _UNDER_THE_NOSE * self._frame[1, 1])

    def with_gestures(self, covariance: Array, gestures: Gestures, point: int) -> Array:
        """Return a (shapes, shapes) covariance, plus that of the gestures that a pull on this point calls up.

        `gestures` are the rig's, as one take makes them. An iris calls up the glances alone, so the eyes
        turn together. Nothing else turns them.
        """
        moves = np.linalg.norm(self.gestures.poses @ self._deltas[:, point], axis=1)
        led = np.linalg.norm(self._leads @ self._deltas[:, point], axis=1) > _LED * moves
        focus = led * moves / np.maximum(self._peaks, 1e-30)
        if self.is_iris(point):
            return gestures.covariance(focus > 0, _LOPSIDED) * np.outer(self._looks, self._looks)
        best = max(focus.max(), _FAINT)
        emphasis = (focus > _FAINT * best) * best * (focus / best) ** _FOCUS
        if self.lips and not self.is_on_the_gap(point):  # or a corner, pulled down, would open the mouth
            emphasis *= np.where(self._openers, _ASIDE, 1)
            damping = np.where(self._jaw | self._vowels, np.sqrt(_ASIDE), 1)
            covariance = covariance * np.outer(damping, damping)
        covariance = covariance + gestures.covariance(emphasis, _LOPSIDED)
        return covariance * np.outer(~self._looks, ~self._looks)

    def ends(self, weights: Array, limits: Array, free: Mask) -> Array:
        """Return (ends, shapes): changes that take (shapes,) weights to the end of one gesture or slider.

        A gesture may also take the place of what the face was doing.
        """
        poses = self.gestures.poses
        whole = poses / np.maximum(np.abs(poses).max(1, keepdims=True), 1e-30) * np.abs(limits).max(1)
        alone = np.vstack([np.diag(limits[:, 0] - weights), np.diag(limits[:, 1] - weights)])
        ends = np.vstack([whole, -whole, alone, whole - weights, -weights])
        changes = (np.clip(weights + ends, *limits.T) - weights) * free
        return changes[:, np.where(self._leaders >= 0, self._leaders, np.arange(len(free)))]

    def _moves(self, pose: Array) -> Array:
        shapes = np.flatnonzero(pose)
        return np.tensordot(pose[shapes].astype(np.float32), self._deltas[shapes], 1)

    def _led(self, values: Array) -> Array:
        followers = self._leaders >= 0
        return values * ~followers + np.bincount(self._leaders[followers], values[followers], len(values))

    def _find_irises(self, used: Mask, sideways: Mask) -> Mask:
        """Return the vertices that looks move far: further than other shapes do, or well to the side."""
        by_looks, aside, by_others = (
            self.travel[used & shapes].max(0, initial=0) for shapes in (self._looks, sideways, ~self._looks)
        )
        return (by_looks > _IRIS * by_looks.max()) & (
            (by_looks > by_others) | (aside > _NO_LID * aside.max())
        )

    def _in_proportion(self, gestures: Gestures, smiles: Mask) -> Gestures:
        """Return the gestures, with `smiles` whose companions move the face little, however weak those are.

        Otherwise a rig with a faint smile and strong lips would bare its teeth, and hardly smile.
        """
        moves = gestures.poses * self.travel.max(1)
        leads = gestures.poses == gestures.poses.max(1, keepdims=True)
        most = _COMPANION * (moves * leads).max(1, keepdims=True)
        scales = np.where(
            leads | self._jaw | ~smiles[:, None], 1, np.minimum(most / np.maximum(moves, 1e-30), 1)
        )
        return replace(gestures, poses=gestures.poses * scales, leanings=gestures.leanings * scales)


def study_of(rig: Rig) -> RigStudy:
    if rig not in _studies:
        _studies[rig] = RigStudy(rig)
    return _studies[rig]


def cosines(rows: Array) -> Array:
    """Return the cosine between each two rows."""
    products = (rows @ rows.T).astype(float)
    sizes = np.sqrt(np.maximum(products.diagonal(), 1e-30))
    return products / np.outer(sizes, sizes)
