"""What single dials were seen to do, kept so that a changed tick does not have them all tried again."""

import io
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Indices
from ..storage import pack, unpack
from .dials import Effect, Probing, T

_WHAT = "readings of controls"
_VERSION = 1


@dataclass(frozen=True, eq=False)
class SeenDials:
    """They hold for the rig with this `fingerprint`, which has so many `vertices`.

    `seen` has, for a dial's key and an amount, the vertices that moved, their moves, and the driven keys'.
    """

    fingerprint: str
    vertices: int
    seen: dict[tuple[str, float], tuple[Indices, Array, Array]] = field(default_factory=dict)

    def remembering(self, work: Probing[T]) -> Probing[T]:
        """Do the work, playing the rig only for what has not been seen. What is new is added."""
        with closing(work):
            try:
                pose = next(work)
                while True:
                    single = next(iter(pose.items())) if len(pose) == 1 else None
                    if single is not None and single in self.seen:
                        pose = work.send(self._effect(*self.seen[single]))
                        continue
                    effect = yield pose
                    if single is not None:
                        moved = np.flatnonzero(effect.moves.any(1)).astype(np.int32)
                        self.seen[single] = moved, effect.moves[moved], effect.keys
                    pose = work.send(effect)
            except StopIteration as done:
                result: T = done.value
                return result

    def _effect(self, moved: Indices, moves: Array, keys: Array) -> Effect:
        whole = np.zeros((self.vertices, 3), moves.dtype)
        whole[moved] = moves
        return Effect(whole, keys)


def readings_to_bytes(readings: SeenDials) -> bytes:
    header = {
        "fingerprint": readings.fingerprint,
        "vertices": readings.vertices,
        "tried": list(readings.seen),
    }
    seen = readings.seen.values()
    arrays = {
        "counts": np.array([len(moved) for moved, _, _ in seen], int),
        "moved": np.concatenate([np.zeros(0, np.int32), *(moved for moved, _, _ in seen)]),
        "moves": np.concatenate([np.zeros((0, 3), np.float32), *(moves for _, moves, _ in seen)]),
        "keys": np.array([keys for _, _, keys in seen]),
    }
    return pack(_WHAT, _VERSION, header, arrays)


def readings_from_bytes(data: bytes) -> SeenDials:
    header, arrays = unpack(io.BytesIO(data), _WHAT, _VERSION)
    ends = np.cumsum(arrays["counts"])
    seen = zip(np.split(arrays["moved"], ends), np.split(arrays["moves"], ends), arrays["keys"], strict=False)
    tried = [(key, amount) for key, amount in header["tried"]]
    return SeenDials(header["fingerprint"], header["vertices"], dict(zip(tried, seen, strict=True)))
