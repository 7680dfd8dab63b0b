"""Poses of a face's bones that play ARKit's shapes, for each part of the face that has no shapes of its own.

Free bones do not know what a face does: solved straight from markers, they swell noses and twist lips.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array, Mask
from ..face.lexicon import name_channels
from ..face.vocabulary import ARKIT_NAMES
from ..progress import Progress
from .bones import Bones
from .dials import Pose, Probing, added
from .fitting import Contact, PoseFitter
from .landmarks import Opening
from .portrait import Portrait
from .targets import Targets

# Each part of the face: how its shapes' names begin, and the shapes by which it is known to be played.
_PARTS = {
    "jaw": (("jaw",), ("jawOpen",)),
    "lids": (("eyeBlink", "eyeSquint", "eyeWide"), ("eyeBlinkLeft", "eyeBlinkRight")),
    "brows": (("brow",), ("browInnerUp", "browOuterUpLeft", "browOuterUpRight")),
    "lips": (("mouth", "cheek", "nose"), ("mouthSmileLeft", "mouthSmileRight", "mouthPucker", "mouthFunnel")),
}
_PLAYED = {"jaw": 0.6, "lids": 0.3, "brows": 0.3, "lips": 0.3}  # the share of those that shapes must explain
_REACH = {"location": 0.025, "rotation": 1.1, "value": 1.0}  # metres on a life-size face, radians, units
_EFFORT = 0.0004  # metres over all the samples: the miss that costs as much as a dial at its reach
_RECOGNISABLE = 0.2  # a pose that explains less of its shape is not made
_GAPE = 0.35  # of the distance between the eyes
_JAW_GAIN = (0.6, 1.6)
_LOWER_LID = 0.05  # its share of a blink
# Of the opening: the lid's inner edge passes the lower lid, so that no chink shows from below.
_OVERLAP = 1.13
# What a miss along the edges costs, against one on the skin: where they must meet, and in any other pose.
_TOUCHING, _KEEPING = 30.0, 3.0
_LOCAL = 1 / 3  # the least share of a lid control's work that is around the eye
_ON_THE_EDGE = 0.6  # how far it lifts their edge, against the most that it moves any skin
_CORRECTIONS = 3


class Poser:
    """All of its arrays stand upright, and `upright` turns a reading so."""

    def __init__(self, bones: Bones, jaw: str | None, portrait: Portrait, upright: Array) -> None:
        self._bones, self._portrait, self._upright = bones, portrait, upright
        self._jaw, self._marks = bones.of(jaw), portrait.landmarks
        self._targets = Targets(portrait.skin, self._marks, portrait.pixels)
        scale, dials = self._targets.scale, bones.dials
        reach = np.array([_REACH[d.kind] * (scale / d.unit if d.kind == "location" else 1) for d in dials])
        limits = np.clip([(dial.least, dial.most) for dial in dials], -reach[:, None], reach[:, None])
        costs = len(portrait.pixels) * (_EFFORT * scale / reach) ** 2
        effects = portrait.sample(bones.moves)
        self._shifts = np.array([dial.kind == "location" for dial in dials])
        self._fitter = PoseFitter(effects, limits, costs)
        self._lips = [Targets(portrait.skin, self._marks, edge) for edge in self._marks.mouth.edges()]
        self._lids = [self._of_the_lids(eye) for eye in self._marks.eyes]

    def unplayed(self, shapes: Mapping[str, Array]) -> list[str]:
        """ARKit's names, for each part of the face that these (vertices, 3) shapes do not play."""
        named = {channel for channels in name_channels(list(shapes)) for channel in channels}
        have = self._portrait.sample(np.array(list(shapes.values()))) if shapes else None
        wanted = []
        for part, (beginnings, telling) in _PARTS.items():
            # Some characters have a jawOpen that moves a little skin, and leaves the rest to the bone.
            if part != "jaw" and named & set(telling):
                continue
            if have is None or np.mean([self._explained(have, name) for name in telling]) < _PLAYED[part]:
                wanted += [
                    n for n in ARKIT_NAMES if n.startswith(beginnings) and (n not in named or n == "jawOpen")
                ]
        return sorted(wanted, key=lambda name: name != "jawOpen")

    def make(self, names: list[str], progress: Progress) -> Probing[dict[str, Pose]]:
        poses: dict[str, Pose] = {}
        for index, name in enumerate(names):
            progress(index / len(names), "Making the poses")
            target = self._targets.motion(name).ravel()
            if name.startswith("jaw"):
                values = self._of_the_jaw(name, target)
            elif name.startswith("eyeBlink") and self._marks.eyes:
                values = yield from self._blink(name.endswith("Right"), target)
            elif name == "mouthClose":
                values = yield from self._closing(target, poses.get("jawOpen"))
            else:
                values = self._freely(name, target)
            if self._fitter.explained(values, target) > _RECOGNISABLE:
                poses[name] = self._pose(values)
        return poses

    def _of_the_jaw(self, name: str, target: Array) -> Array:
        """It opens on its hinge, until the lips are a gape apart."""
        if name != "jawOpen":
            return self._fitter.fit(target, self._jaw)
        hinge = self._jaw & ~self._shifts
        values = self._fitter.fit(target, hinge if hinge.any() else self._jaw)
        gape = np.max(values @ self._portrait.parting(self._marks.mouth, self._bones.moves))
        wanted = _GAPE * self._marks.eye_distance * self._portrait.skin.pixel
        return self._fitter.resized(values, float(np.clip(wanted / max(gape, 1e-30), *_JAW_GAIN)))

    def _blink(self, side: int, target: Array) -> Probing[Array]:
        """The upper lid comes down to the lower through all its thickness. The lower rises if it must."""
        margin, eye, portrait = self._portrait.margins[side], self._marks.eyes[side], self._portrait
        shut = (eye.lower - eye.upper + 1) * portrait.skin.pixel

        def edges(moves: Array) -> Array:
            inner = moves[:, margin.vertices, 2] - portrait.lift(margin.below, moves)
            return np.hstack([inner, portrait.parting(eye, moves), portrait.lift(eye.edges()[1], moves)])

        wanted = np.concatenate([-_OVERLAP * margin.gap, shut, -_LOWER_LID * shut])
        may_pass = np.arange(len(wanted)) < len(wanted) - len(shut)
        return (yield from self._touching(target, edges, wanted, {}, self._lids[side][0], may_pass))

    def _of_the_lids(self, eye: Opening) -> tuple[Mask, Mask]:
        """Of the dials that work around an eye: those that lift a lid, and those that drag it sideways."""
        squares = self._fitter.effects.reshape(len(self._jaw), -1, 3) ** 2
        work = squares.sum(2)
        local = work @ self._portrait.around(eye) > _LOCAL * work.sum(1)
        lift = np.abs(self._portrait.lift(np.concatenate(eye.edges()), self._bones.moves)).max(1)
        sideways = squares[..., 0].sum(1) > work.sum(1) / 2
        return local & (lift > _ON_THE_EDGE * np.sqrt(work.max(1))), local & sideways

    def _freely(self, name: str, target: Array) -> Array:
        """The lips part as they do on the reference, which for most shapes is not at all. Nor do the lids."""
        mouth, eyes = self._marks.mouth, () if name.startswith(("eye", "cheek")) else self._marks.eyes
        effects = np.hstack([self._portrait.parting(each, self._bones.moves) for each in (mouth, *eyes)])
        upper, lower = (lip.motion(name)[:, 2] for lip in self._lips)
        wanted = np.pad(upper - lower, (0, effects.shape[1] - len(upper)))
        barred = np.any([self._jaw, *(askew for _, askew in self._lids)], axis=0)
        values = self._fitter.fit(target, ~barred, Contact(effects, wanted, _KEEPING))
        return self._fitter.no_further_than(values, target)

    def _closing(self, target: Array, jaw: Pose | None) -> Probing[Array]:
        """The lips meet over the open jaw."""
        if jaw is None:
            return np.zeros(len(self._jaw))
        edges = partial(self._portrait.parting, self._marks.mouth)
        return (
            yield from self._touching(
                target, edges, np.zeros(len(self._marks.mouth.columns)), jaw, ~self._jaw
            )
        )

    def _touching(
        self,
        target: Array,
        edges: Callable[[Array], Array],
        wanted: Array,
        beside: Pose,
        allowed: Mask,
        may_pass: Mask | bool = False,
    ) -> Probing[Array]:
        """Contact is judged on the rig as it plays, since lids slide round an eyeball and lips ride a jaw."""
        effects = edges(self._bones.moves)
        values, tried = np.zeros(len(self._jaw)), []
        for _ in range(_CORRECTIONS + 1):
            moves = (yield added(beside, self._pose(values))).moves @ self._upright.T
            miss = wanted - edges(moves[None])[0]
            contact = Contact(effects, values @ effects + miss, _TOUCHING, may_pass)
            tried.append((np.linalg.norm(contact.say(values) * miss), values))
            values = self._fitter.fit_one_sided(target, allowed, contact)
        return min(tried, key=lambda each: each[0])[1]

    def _explained(self, have: Array, name: str) -> float:
        """The share of a shape that the shapes at hand can play, within their sliders."""
        target = self._targets.motion(name).ravel()
        size = np.linalg.norm(target) + 1e-30
        alike = have @ target / (np.linalg.norm(have, axis=1) + 1e-30)
        fit = lsq_linear(have[np.argsort(-alike)[:3]].T / size, target / size, (0, 1.5), method="bvls")
        return float(1 - 2 * fit.cost)

    def _pose(self, values: Array) -> Pose:
        return {
            dial.key: float(value) for dial, value in zip(self._bones.dials, values, strict=True) if value
        }
