"""A take's weights in the layers that an artist's sliders work on, so that they need no new retarget."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..archive import Archive, checking, in_folder, require
from ..arrays import Array
from ..storage import pack, unpack
from ..take import WeightTake

VERSION = 2
WHAT = "Mien result"

_WEIGHTS = ("frames", "shapes")
_AXES = {
    "solved": ("known", "shapes"),
    "corrected": _WEIGHTS,
    "unstyled": ("styled", "shapes"),
    "changes": ("styles", *_WEIGHTS),
    "blinks": ("blinking", "shapes"),
    "misses": ("frames", "markers"),
    "turns": ("frames", "turning", "xyz"),
}
_UNSEEN = -1.0  # in a file, in place of NaN


@dataclass(frozen=True, eq=False)
class Draft:
    """Weights are (frames, shapes) at a scene's `rate`, from that scene frame `first` of the take.

    `solved` is Retarget's result with no model, or has no frames if that is not known. `corrected` has the
    model, and `blinks` is what Add Blinks adds to it, if it has frames. For each of `styles`, `changes` has
    what a full amount adds to the `unstyled` weights. `misses` is as `TakeSolver.solve` gives it, for
    `markers`. `turns` rotate the parts in `turning`.
    """

    names: tuple[str, ...]
    rate: float
    first: int
    styles: tuple[str, ...]
    markers: tuple[str, ...]
    solved: Array
    corrected: Array
    unstyled: Array
    changes: Array
    blinks: Array
    misses: Array
    turning: tuple[str, ...]
    turns: Array

    @classmethod
    def of(cls, weights: WeightTake, first: int = 0) -> "Draft":
        """Return the draft of weights that have no other layer."""
        values = weights.values.astype(np.float32)
        turns = np.reshape(list(weights.rotations.values()), (-1, len(values), 3)).swapaxes(0, 1)
        return cls(
            names=weights.names,
            rate=weights.rate,
            first=first,
            styles=(),
            markers=(),
            solved=values,
            corrected=values,
            unstyled=values[:0],
            changes=values[None][:0],
            blinks=values[:0],
            misses=values[:, :0],
            turning=tuple(weights.rotations),
            turns=turns.astype(np.float32),
        )

    @property
    def frames(self) -> int:
        return len(self.corrected)

    @property
    def rotations(self) -> dict[str, Array]:
        return dict(zip(self.turning, self.turns.swapaxes(0, 1), strict=True))

    @property
    def final(self) -> Array:
        """The weights that the artist's gains then work on."""
        return self.corrected + self.blinks if len(self.blinks) else self.corrected

    def weights(self, layer: Array) -> WeightTake:
        return WeightTake(self.names, layer, rate=self.rate)

    def styled(self, amounts: Mapping[str, float | Array]) -> "Draft":
        """Return it with each style at one amount, or at one a frame."""
        if not self.styles:
            return self
        values = self.unstyled.copy()
        for name, change in zip(self.styles, self.changes, strict=True):
            values += np.reshape(amounts.get(name, 0.0), (-1, 1)).astype(np.float32) * change
        return replace(self, corrected=values)


def draft_to_bytes(draft: Draft) -> bytes:
    header = {name: getattr(draft, name) for name in ("names", "first", "styles", "markers", "turning")}
    as_solved = np.array_equal(draft.solved, draft.corrected)
    solved = draft.solved[:0] if as_solved else draft.solved
    storable = replace(draft, solved=solved, misses=np.nan_to_num(draft.misses, nan=_UNSEEN))
    header |= {"rate": float(draft.rate), "as_solved": as_solved}
    return pack(WHAT, VERSION, header, in_folder("layers", storable, _AXES), compress=False)


def draft_from_bytes(data: bytes) -> Draft:
    archive = Archive(*unpack(io.BytesIO(data), WHAT, VERSION))
    with checking(WHAT):
        names, styles, markers, turning = map(archive.names, ("names", "styles", "markers", "turning"))
        sizes = {
            "shapes": len(names),
            "styles": len(styles),
            "markers": len(markers),
            "turning": len(turning),
        }
        layers = archive.folder("layers", _AXES, "f", **sizes)
        frames = len(layers["corrected"])
        rate = archive.field("rate", float)
        whole = {len(layers["solved"]), len(layers["blinks"])} <= {0, frames}
        whole &= len(layers["unstyled"]) == frames * bool(styles)
        require(frames and whole and rate > 0, "its layers do not fit each other")
        if archive.field("as_solved", bool):
            layers["solved"] = layers["corrected"]
        layers["misses"] = np.where(layers["misses"] < 0, np.nan, layers["misses"])
        return Draft(names, rate, archive.field("first", int), styles, markers, turning=turning, **layers)
