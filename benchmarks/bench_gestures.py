"""What faces do: real expressions remade by one pull, with a prior that was not fitted on them.

From rest, the point of the skin that moves most is pulled to its place, with its twin. The figure is the
mesh's error against the expression, over the expression's motion. The other person is the one of
`video/iphone_pairs.npz`, whom no fit has seen. The four fitted takes do not say who performed them.
"""

from collections.abc import Iterator

import numpy as np

from mien import Pin, Rig, WeightTake, read_rig
from mien.arrays import Array, Mask
from mien.face.geometry.skin import find_skin
from mien.face.gestures import Gestures
from mien.face.names.vocabulary import ARKIT_NAMES, BLINK_SHAPES, GAZE_SHAPES
from mien.touchup.layers import TouchUp
from mien.touchup.shapes import ShapeFace
from mien.transfer.shape_map import apply_map, map_shapes

from . import data, fit_gestures
from .measure import Figure, over_seeds
from .scores import mesh_error

_HEADS = {"ict": "ICT", "makehuman": "MakeHuman"}
_EXPRESSIONS = 30
_OFF_THE_MIDDLE = 0.012  # metres


def figures() -> Iterator[Figure]:
    if not data.PUBLIC_DATA.exists():
        return
    recorded = fit_gestures.recordings()
    without = [fit_gestures.fit(recorded[:left] + recorded[left + 1 :]) for left in range(len(recorded))]
    for name, title in _HEADS.items():
        path = data.PUBLIC_DATA / f"rigs/{name}.npz"
        pulls = _Pulls(read_rig(path), data.skin(path))
        ours, local = pulls.errors(_another_person(), None)
        yield Figure(f"Mesh error, another person on {title}", ours, at_most=local)
        yield Figure("The same by local drags", local)
        rows = [pulls.errors(each, Gestures.of(table)) for each, table in zip(recorded, without, strict=True)]
        left_out, plain = np.transpose(rows)
        yield over_seeds(f"Each take left out of the fit, {title}", left_out, at_most=plain.mean())
        yield over_seeds("The same by local drags", plain)


def _another_person() -> Array:
    with np.load(data.PUBLIC_DATA / "video/iphone_pairs.npz") as pairs:
        values = np.vstack([pairs[key] for key in pairs if key.startswith("iphone")])
        return fit_gestures.expressions(WeightTake(tuple(pairs["names"].tolist()), values, rate=30))


class _Pulls:
    def __init__(self, rig: Rig, head: Mask) -> None:
        self._rig = rig
        self._head = head
        self._skin = find_skin(rig).vertices

    def errors(self, recorded: Array, gestures: Gestures | None) -> tuple[float, float]:
        """Return the error of drags that use the gestures, and of local ones."""
        truth = self._expressions(recorded)
        rest = WeightTake(self._rig.names, np.zeros_like(truth), rate=1)
        face = ShapeFace(rest, self._rig, gestures)
        changes = (TouchUp(face, self._pins(truth, local)).change for local in (False, True))
        ours, local = (mesh_error(self._rig, change, truth, self._head) for change in changes)
        return ours, local

    def _expressions(self, recorded: Array) -> Array:
        """Return frames from all through the livelier half of a take, less its blinks and gaze."""
        take = WeightTake(ARKIT_NAMES, recorded * ~np.isin(ARKIT_NAMES, BLINK_SHAPES + GAZE_SHAPES), rate=30)
        weights = apply_map(map_shapes(ARKIT_NAMES, self._rig), take, self._rig).columns(self._rig.names)
        shapes = self._rig.deltas[:, self._skin].reshape(len(self._rig.names), -1)
        sizes = np.sum(weights @ (shapes @ shapes.T) * weights, axis=1)
        lively = weights[sizes > np.median(sizes)]
        return lively[np.linspace(0, len(lively) - 1, _EXPRESSIONS).astype(int)]

    def _pins(self, truth: Array, local: bool) -> Iterator[Pin]:
        places = self._rig.neutral[self._skin]
        for time, moves in enumerate(np.tensordot(truth, self._rig.deltas[:, self._skin], 1)):
            most = np.linalg.norm(moves, axis=1).argmax()
            twin = np.linalg.norm(places - places[most] * [-1, 1, 1], axis=1).argmin()
            dragged = (most, twin) if abs(places[most, 0]) > _OFF_THE_MIDDLE else (most,)
            for each in dragged:
                yield Pin(int(self._skin[each]), time, tuple(moves[each]), reach=0.5, local=local)
