"""A result in the layers that an artist's sliders work on, so that they need no new retarget."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..archive import Archive, checking, in_folder, require
from ..arrays import Array
from ..rig import Rig
from ..storage import pack, unpack
from ..take import WeightTake
from .adjusting import adjust
from .settings import Adjustment, Settings

VERSION = 1

_WHAT = "Mien result"
_WEIGHTS = ("frames", "shapes")
_AXES = {
    "plain": ("known", "shapes"),
    "unadjusted": _WEIGHTS,
    "unstyled": ("styled", "shapes"),
    "changes": ("styles", *_WEIGHTS),
    "delivered": _WEIGHTS,
    "gains": ("shapes", "ends"),
    "misses": ("frames", "markers"),
}
_TURNS = {"turns": ("frames", "turning", "xyz")}  # which a stored result may lack
_UNSEEN = -1.0  # in a file, in place of NaN


@dataclass(frozen=True, eq=False)
class Draft:
    """Weights are (frames, shapes) at a scene's `rate`, from that scene frame `first` of the take.

    `plain` is Retarget's result with no model, or has no frames if that is not known. `unadjusted` has the
    model, and `delivered` the `gains` too: (shapes, 2), each a gain and an offset. Only the shapes in `keyed`
    are the take's. For each of `styles`, `changes` has what a full amount adds to the `unstyled` weights.
    `misses` is as `TakeSolver.solve` gives it, for `markers`. `turns` rotate the parts in `turning`.
    """

    names: tuple[str, ...]
    rate: float
    first: int
    keyed: tuple[str, ...]
    styles: tuple[str, ...]
    markers: tuple[str, ...]
    plain: Array
    unadjusted: Array
    unstyled: Array
    changes: Array
    delivered: Array
    gains: Array
    misses: Array
    turning: tuple[str, ...]
    turns: Array

    @property
    def frames(self) -> int:
        return len(self.delivered)

    @property
    def rotations(self) -> dict[str, Array]:
        return dict(zip(self.turning, self.turns.swapaxes(0, 1), strict=True))

    def weights(self, layer: Array) -> WeightTake:
        return WeightTake(self.names, layer, rate=self.rate)

    def styled(self, amounts: Mapping[str, float | Array]) -> "Draft":
        """With each style at one amount, or at one a frame. It has to be `adjusted` again."""
        if not self.styles:
            return self
        values = self.unstyled.copy()
        for name, change in zip(self.styles, self.changes, strict=True):
            values += np.reshape(amounts.get(name, 0.0), (-1, 1)).astype(np.float32) * change
        return replace(self, unadjusted=values)

    def adjusted(self, rig: Rig, settings: Settings) -> "Draft":
        """With the settings' blinks, gains and region."""
        result = adjust(self.weights(self.unadjusted), rig, settings)
        chosen = (settings.adjustments.get(name, Adjustment()) for name in self.names)
        gains = np.array([(each.gain, each.offset) for each in chosen])
        return replace(
            self, keyed=result.names, delivered=result.columns(self.names).astype(np.float32), gains=gains
        )

    def before_gains(self, edits: Array) -> Array:
        """What `unadjusted` would have had to be, for the artist to find these `edits` of it already made."""
        gains, offsets = self.gains.T
        counted = (edits != 0) & (gains != 0) & np.isin(self.names, self.keyed)
        return np.where(
            counted, (self.delivered + edits - offsets) / np.where(gains, gains, 1), self.unadjusted
        )


def draft_to_bytes(draft: Draft) -> bytes:
    fields = ("names", "first", "keyed", "styles", "markers", "turning")
    header = {name: getattr(draft, name) for name in fields}
    storable = replace(draft, misses=np.nan_to_num(draft.misses, nan=_UNSEEN))
    arrays = in_folder("layers", storable, _AXES | _TURNS)
    return pack(_WHAT, VERSION, {**header, "rate": float(draft.rate)}, arrays, compress=False)


def draft_from_bytes(data: bytes) -> Draft:
    archive = Archive(*unpack(io.BytesIO(data), _WHAT, VERSION))
    with checking(_WHAT):
        names, keyed, styles, markers = map(archive.names, ("names", "keyed", "styles", "markers"))
        turning = archive.names("turning") if archive.has("turning") else ()
        sizes = {
            "shapes": len(names),
            "styles": len(styles),
            "markers": len(markers),
            "turning": len(turning),
        }
        layers = archive.folder("layers", _AXES | _TURNS if turning else _AXES, "f", **sizes)
        frames, rate = len(layers["delivered"]), archive.field("rate", float)
        whole = len(layers["plain"]) in (0, frames) and len(layers["unstyled"]) == frames * bool(styles)
        require(frames and whole and rate > 0, "its layers do not fit each other")
        layers["misses"] = np.where(layers["misses"] < 0, np.nan, layers["misses"])
        layers.setdefault("turns", np.zeros((frames, 0, 3)))
        first = archive.field("first", int)
        return Draft(names, rate, first, keyed, styles, markers, turning=turning, **layers)
