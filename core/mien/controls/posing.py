"""Poses of a face's bones that play ARKit's shapes, for each part of the face that has no shapes of its own.

Free bones do not know what a face does: solved straight from markers, they swell noses and twist lips.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array, lengths
from ..face.names.lexicon import name_channels
from ..face.names.vocabulary import ARKIT_NAMES
from ..progress import Progress
from .blink import shut
from .bones import Bones
from .dials import Pose, Probing
from .fitting import Contact, PoseFitter
from .lids import Lids
from .mouth import Mouth
from .names import is_blink, is_lip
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
_LID_REACH = 1.4  # of that: much of a lid control's travel is lost in its weights
_EFFORT = 0.0004  # metres over all the samples: the miss that costs as much as a dial at its reach
_RECOGNISABLE = 0.2  # a pose that explains less of its shape is not made
_KEEPING = 3.0  # what parting the lips or lids costs, against a miss on the skin
_PINCH = 0.8  # the most that a pose may narrow the skin: more twists the lips
_SHOWING = 0.15  # of an eye: with more left bare, the lids have not shut
_SHUT = "mouthAtRest"
_REACHES = 0.1  # of a dial's greatest move on the skin
_SLIGHT = 0.005  # metres on a life-size face: a pose that goes no further is straight
_AJAR = 0.3  # of the gape: lips that stay further apart have not met


class Poser:
    """All of its arrays stand upright, and `upright` turns a reading so. `notes` say what fell short."""

    def __init__(self, bones: Bones, jaw: str | None, portrait: Portrait, upright: Array) -> None:
        self._bones = bones
        self._portrait = portrait
        self._upright = upright
        self._jaw = bones.of(jaw)
        self._marks = portrait.landmarks
        self._targets = Targets(portrait.skin, self._marks, portrait.pixels)
        scale = self._targets.scale
        dials = bones.dials
        reach = np.array([_REACH[d.kind] * (scale / d.unit if d.kind == "location" else 1) for d in dials])
        declared = [(dial.least, dial.most) for dial in dials]
        reaches = np.outer((-1, 1), reach)[..., None]
        costs = len(portrait.pixels) * (_EFFORT * scale / reach) ** 2
        self._fitter = PoseFitter(portrait.sample(bones.moves), np.clip(declared, *reaches), costs)
        self._lid_limits = np.clip(declared, *_LID_REACH * reaches)
        self._mouth = Mouth(bones, self._jaw, self._fitter, portrait, self._play)
        self._lids = {name: Lids(portrait, name, bones) for name in _PARTS["lids"][1] if self._marks.eyes}
        self._free = ~np.any([self._jaw, *(lids.spared for lids in self._lids.values())], axis=0)
        self.slight = _SLIGHT * scale
        self.notes: list[str] = []

    def unplayed(self, shapes: Mapping[str, Array]) -> list[str]:
        """Return ARKit's names for each part of the face that these (vertices, 3) shapes do not play."""
        named = {channel for channels in name_channels(list(shapes)) for channel in channels}
        have = self._portrait.sample(np.array(list(shapes.values()))) if shapes else None
        wanted = []
        for part, (beginnings, telling) in _PARTS.items():
            # Some characters have a jawOpen that moves a little skin, and leaves the rest to the bone.
            if part != "jaw" and named & set(telling):
                continue
            if part in ("jaw", "lips") and not self._reaches_the_mouth():
                continue
            if have is None or np.mean([self._explained(have, name) for name in telling]) < _PLAYED[part]:
                wanted += [
                    n for n in ARKIT_NAMES if n.startswith(beginnings) and (n not in named or n == "jawOpen")
                ]
        return sorted(wanted, key=lambda name: name != "jawOpen")

    def make(self, names: list[str], progress: Progress) -> Probing[dict[str, Pose]]:
        made: dict[str, Array] = {}
        for index, name in enumerate(names):
            progress(index / len(names), "Making the poses")
            target = self._targets.motion(name).ravel()
            if name in self._lids:
                values = yield from self._blink(name)
            elif name == "jawOpen":
                # Where shapes play the lips, they were made for the jaw bone alone.
                values = yield from self._mouth.open(target, self._free & ("mouthSmileLeft" in names))
            elif name.startswith("jaw"):
                values = self._fitter.fit(target, self._jaw)
            elif name == "mouthClose":
                values = yield from self._closing(target, made.get("jawOpen"))
            else:
                values = self._freely(name, target)
            if values.any() and (
                name in self._lids or self._fitter.explained(values, target) > _RECOGNISABLE
            ):
                made[name] = values
        if "jawOpen" in made and (values := (yield from self._mouth.shut(made["jawOpen"]))).any():
            made[_SHUT] = values
        return {name: self._bones.pose(values) for name, values in made.items()}

    def _reaches_the_mouth(self) -> bool:
        """Return whether a control moves the lips. With no eyes or jaw to go by, a name must say so."""
        if not (
            self._marks.eyes or self._jaw.any() or any(is_lip(dial.control) for dial in self._bones.dials)
        ):
            return False
        lips = lengths(self._portrait.at(np.concatenate(self._marks.mouth.edges()), self._bones.moves))
        skin = lengths(self._fitter.effects.reshape(len(lips), -1, 3))
        return bool(np.any(lips.max(1) > _REACHES * skin.max(1)))

    def _closing(self, target: Array, opened: Array | None) -> Probing[Array]:
        if opened is None:
            return np.zeros(len(self._jaw))
        values, left = yield from self._mouth.close(target, opened)
        if left > _AJAR and self._fitter.explained(values, target) > _RECOGNISABLE:
            self.notes.append(
                "Its bones cannot close the lips over an open jaw; look at mouthClose in Controls and Poses."
            )
        return values

    def _blink(self, name: str) -> Probing[Array]:
        """Return the values that shut an eye: of a control that is named for it, if that does."""
        lids = self._lids[name]
        named = lids.own & [is_blink(dial.control) for dial in self._bones.dials]
        values = np.zeros(len(named))
        for own in (own for own in (named, lids.own) if own.any()):
            spread = np.eye(len(own))[own]
            play = partial(self._play_some, spread)
            shares, showing = yield from shut(lids, self._bones.moves[own], self._lid_limits[own], play)
            values = shares @ spread
            if showing <= _SHOWING:
                break
        return values

    def _play_some(self, spread: Array, values: Array) -> Probing[Array]:
        return (yield from self._play(values @ spread))

    def _freely(self, name: str, target: Array) -> Array:
        """Fit a pose in which the lips part as on the reference, mostly not at all, and the lids do not."""
        eyes = () if name.startswith(("eye", "cheek")) else self._marks.eyes
        lips, wanted = self._mouth.keeping(name)
        effects = np.hstack([lips, *(self._portrait.parting(eye, self._bones.moves) for eye in eyes)])
        wanted = np.pad(wanted, (0, effects.shape[1] - len(wanted)))
        values = self._fitter.fit(target, self._free, Contact(effects, wanted, _KEEPING))
        values = self._fitter.no_further_than(values, target)
        pinch = self._portrait.pinch(values @ self._fitter.effects)
        return values / max(pinch / _PINCH, 1)

    def _play(self, values: Array) -> Probing[Array]:
        return (yield self._bones.pose(values)).moves @ self._upright.T

    def _explained(self, have: Array, name: str) -> float:
        """Return the share of a shape that the shapes at hand can play, within their sliders."""
        target = self._targets.motion(name).ravel()
        size = np.linalg.norm(target) + 1e-30
        alike = have @ target / (np.linalg.norm(have, axis=1) + 1e-30)
        fit = lsq_linear(have[np.argsort(-alike)[:3]].T / size, target / size, (0, 1.5), method="bvls")
        return float(1 - 2 * fit.cost)
