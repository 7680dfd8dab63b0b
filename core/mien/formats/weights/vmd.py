"""MikuMikuDance's motion file: keys of bones, then keys of morphs, at 30 frames a second."""

from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...errors import MienError
from ...take import WeightTake
from .. import limits
from ..assemble import distinct
from ..overrides import Overrides

Keys = NDArray[Any]

_MARK = b"Vocaloid Motion Data "
_RATE = 30.0
_KEY = [("name", "S15"), ("frame", "<u4")]
# `ease` is four shifted copies of the Bezier handles that lead up to a key. The last starts with the turn's.
_BONE_KEY = np.dtype([*_KEY, ("place", "<f4", 3), ("turn", "<f4", 4), ("ease", "u1", (4, 4, 4))])
_MORPH_KEY = np.dtype([*_KEY, ("weight", "<f4")])
_BONES = {"head": ("首", "頭"), "left_eye": ("両目", "左目"), "right_eye": ("両目", "右目")}
_BISECTIONS = 16


def is_vmd(start: bytes) -> bool:
    return start.startswith(_MARK)


def read_vmd(file: BinaryIO, size: int, overrides: Overrides) -> WeightTake:
    """Return the morphs that are used, and the turns of the neck, head and eyes."""
    limits.check(size, limits.MAX_DOCUMENT_BYTES, "bytes")
    file.read(10 if file.read(30).startswith(_MARK + b"file") else 20)  # the model's name, by the version
    bones = _section(file, size, _BONE_KEY)
    morphs = _section(file, size, _MORPH_KEY)
    frames = 1 + max((int(keys["frame"][-1]) for keys in (*bones.values(), *morphs.values())), default=0)
    used = {name: keys for name, keys in morphs.items() if keys["weight"].any()} or morphs
    if not used:
        raise MienError("this motion has no keys of morphs, so it moves no face")
    limits.check(len(used), limits.MAX_MARKERS, "shapes")
    limits.check_table(frames, len(used) + 4 * len(_BONES), stored=size)
    if not all(np.isfinite(keys["weight"]).all() for keys in used.values()):
        raise MienError("the VMD file is damaged: a morph's weight is no number")
    ticks = np.arange(float(frames))
    values = np.column_stack([np.interp(ticks, keys["frame"], keys["weight"]) for keys in used.values()])
    turns = {part: _turns([bones[n] for n in names if n in bones], ticks) for part, names in _BONES.items()}
    notes: list[str] = []
    names = distinct([name or "unnamed" for name in used], notes)
    rate = overrides.rate_or(_RATE, notes)
    rotations = {part: turn for part, turn in turns.items() if turn.any()}
    return WeightTake(names, values, rotations, rate=rate, notes=tuple(notes))


def _section(file: BinaryIO, size: int, layout: np.dtype[Any]) -> dict[str, Keys]:
    """Return each name's keys in order of frame. Of two on one frame, the later counts."""
    count = int.from_bytes(file.read(4), "little")
    if count * layout.itemsize > size - file.tell():
        raise MienError("the VMD file is cut off")
    keys = np.frombuffer(file.read(count * layout.itemsize), layout)
    rows: dict[bytes, dict[int, int]] = {}
    for row, (name, frame) in enumerate(zip(keys["name"].tolist(), keys["frame"].tolist(), strict=True)):
        rows.setdefault(name.partition(b"\0")[0], {})[frame] = row
    # A long name is cut at 15 bytes, even in the middle of a letter.
    return {name.decode("cp932", "ignore"): keys[[own[f] for f in sorted(own)]] for name, own in rows.items()}


def _turns(chain: list[Keys], ticks: Array) -> Array:
    """Return (frames, 3) rotation vectors in a rig's axes, of bones that carry each other."""
    if not chain:
        return np.zeros((len(ticks), 3))
    from scipy.spatial.transform import Rotation

    total = Rotation.identity(len(ticks))
    for keys in chain:
        quaternions = keys["turn"][:, [0, 2, 1, 3]].astype(float) * [-1, -1, -1, 1]  # from left-handed, Y up
        quaternions[~(np.abs(np.linalg.norm(quaternions, axis=1) - 1) < 0.5)] = (0, 0, 0, 1)
        frames = keys["frame"].astype(int)
        after = np.searchsorted(frames, ticks).clip(0, len(keys) - 1)
        before = np.maximum(after - 1, 0)
        share = ((ticks - frames[before]) / np.maximum(frames[after] - frames[before], 1)).clip(0, 1)
        start = Rotation.from_quat(quaternions[before])
        whole = (start.inv() * Rotation.from_quat(quaternions[after])).as_rotvec()
        total = (
            total * start * Rotation.from_rotvec(whole * _eased(share, keys["ease"][after, 3, :, 0] / 127))
        )
    return total.as_rotvec()


def _eased(share: Array, handles: Array) -> Array:
    """Return (frames, 1): the height, at each `share`, of the curve with those (frames, 4) x, y, x, y."""

    def along(t: Array, first: Array, second: Array) -> Array:
        return 3 * t * (1 - t) * ((1 - t) * first + t * second) + t**3

    x1, y1, x2, y2 = handles.T
    t = np.full(len(share), 0.5)
    for step in range(2, _BISECTIONS + 2):
        t += np.sign(share - along(t, x1, x2)) / 2**step
    return np.where(share % 1 == 0, share, along(t, y1, y2))[:, None]
