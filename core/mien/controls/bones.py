"""What each of a face's free bones does to the skin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Mask, lengths
from ..progress import Progress
from .dials import Dial, Pose, Probing
from .names import bone_part

_NUDGE = {"location": 0.004, "rotation": 0.1, "value": 0.2}  # metres on a life-size face, radians, units
_LIFE_SIZE = 0.12  # metres across the pivots of a face's bones
_STILL = 1e-3  # of the nudge
_MOVED = 0.3  # of a bone's greatest move
_WHOLE_HEAD = 0.8
_NAMED_JAW = 10  # the jaw is the bone that moves most skin low on the face, and a name counts this much


@dataclass(frozen=True, eq=False)
class Bones:
    """`moves` is (dials, vertices, 3), for one unit of each dial."""

    dials: tuple[Dial, ...]
    moves: Array

    def only(self, chosen: Mask) -> "Bones":
        return Bones(tuple(d for d, keep in zip(self.dials, chosen, strict=True) if keep), self.moves[chosen])

    def of(self, control: str | None) -> Mask:
        return np.array([dial.control == control for dial in self.dials], bool)

    def shares(self) -> dict[str, Array]:
        """Return, for each control, how far each vertex goes with it, from 0 to 1."""
        shares = {}
        for control in dict.fromkeys(dial.control for dial in self.dials):
            own = self.of(control)
            shifts = own & [dial.kind == "location" for dial in self.dials]
            travel = lengths(self.moves[shifts if shifts.any() else own]).max(0)
            shares[control] = travel / travel.max()
        return shares

    def pose(self, values: Array) -> Pose:
        return {dial.key: float(value) for dial, value in zip(self.dials, values, strict=True) if value}

    def turned(self, rotation: Array) -> "Bones":
        return replace(self, moves=self.moves @ rotation.T.astype(np.float32))


def probe_bones(dials: Sequence[Dial], neutral: Array, areas: Array, progress: Progress) -> Probing[Bones]:
    """Probe every location, and the rotations of jaws, of bones that cannot shift, and of far hinges.

    A bone that sits in the skin that it moves could only twist it by turning.
    """
    pivots = np.unique([dial.pivot for dial in dials], axis=0)
    spread = np.ptp(np.quantile(pivots, [0.1, 0.9], axis=0), axis=0).max()
    size = max(spread / _LIFE_SIZE, np.ptp(neutral, axis=0).max() / 2)
    size = 2 ** (np.round(2 * np.log2(size)) / 2)  # so that a changed tick asks for the same readings
    found: dict[Dial, Array] = {}
    for index, dial in enumerate(sorted(dials, key=lambda dial: dial.kind != "location")):
        progress(index / len(dials), "Trying the bones")
        if dial.kind == "rotation" and not _worth_turning(dial, dials, found, neutral, areas):
            continue
        nudge = _NUDGE[dial.kind] * (size / dial.unit if dial.kind == "location" else 1)
        nudge = min(nudge, dial.most) if dial.most >= -dial.least else max(-nudge, dial.least)
        moves = (yield {dial.key: float(nudge)}).moves
        if lengths(moves).max() > _STILL * _NUDGE["location"] * size:
            found[dial] = moves / np.float32(nudge)
    return Bones(tuple(found), np.array(list(found.values())).reshape(len(found), *neutral.shape))


def _worth_turning(
    dial: Dial, dials: Sequence[Dial], found: dict[Dial, Array], neutral: Array, areas: Array
) -> bool:
    shifts = [each for each in dials if each.control == dial.control and each.kind == "location"]
    moves = [found[each] for each in shifts if each in found]
    if not moves:
        return len(shifts) < 3 or dial.slider
    if len(moves) < 3 or dial.slider or bone_part(dial.control) == "jaw":
        return True
    weights = lengths(moves[0]) ** 2 * areas + 1e-30
    middle = np.average(neutral, axis=0, weights=weights)
    spread = np.average(np.sum((neutral - middle) ** 2, axis=1), weights=weights)
    return bool(np.sum((middle - dial.pivot) ** 2) > spread)


def without_carriers(bones: Bones, shaped: Mask, areas: Array) -> Bones:
    """Drop the bones that carry the whole face: all that the bones move, and all that is `shaped` by keys."""
    moved = {control: share > _MOVED for control, share in bones.shares().items()}
    face = np.any([shaped, *moved.values()], axis=0) @ areas
    carriers = {c for c, skin in moved.items() if skin @ areas > _WHOLE_HEAD * face and bone_part(c) != "jaw"}
    return bones.only(np.array([dial.control not in carriers for dial in bones.dials], bool))


def find_jaw(shares: dict[str, Array], neutral: Array, areas: Array) -> str | None:
    """Return the control that carries the most skin, if that is low on the face and in its middle."""
    weights = {control: share**2 * areas for control, share in shares.items()}
    places = {c: np.average(neutral, axis=0, weights=w + 1e-30) for c, w in weights.items()}
    middle = np.median(list(places.values()), axis=0)
    extent = np.ptp(list(places.values()), axis=0).max()
    usual = np.median([each.sum() for each in weights.values()])
    worth = {}
    for control, (x, _, z) in places.items():
        if bone_part(control) == "jaw":
            worth[control] = _NAMED_JAW * weights[control].sum()
        elif z < middle[2] and abs(x - middle[0]) < 0.2 * extent and weights[control].sum() > 3 * usual:
            worth[control] = weights[control].sum()
    return max(worth, key=lambda control: worth[control], default=None)
