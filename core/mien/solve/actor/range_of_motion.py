"""The few poses that span what an actor's markers do, which is all that a rig is fitted to."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Mask
from ...errors import MienError, listed
from ...face.names.marker_names import LANDMARK, OUTLINE
from ...face.names.patterns import named_like

RADIUS = 0.065  # metres: the markers' root mean square distance from their middle, on an adult's face
LEAST_MARKERS, MOST_MARKERS = 8, 2000
# The error to expect of a point that does not move, in metres on a face of standard size.
_MARKER_NOISE = 0.2e-3
_VIDEO_NOISE = 1e-3
_OUTLINE_NOISE = 4e-3  # a tracker's jaw line slides over the face as the head turns
_GUESSED_DEPTH = 0.25  # of the trust in a landmark's place in the picture
_MISMATCH = 0.15  # the share of a marker's motion that another face's shapes cannot be expected to explain


@dataclass(frozen=True, eq=False)
class RangeOfMotion:
    """`poses` is (poses, markers, 3), with the head held still, Z up, facing -Y, and at a standard size.

    Times `size`, they are as large as the takes. `shape` is the (markers, 3) typical pose. If the takes are
    `flat`, depth is a guess. `outliers` counts the markers that were left out as too far from the others.
    The user has `vouched` that these are a face's markers, whatever they look like.
    """

    names: tuple[str, ...]
    poses: Array
    shape: Array
    size: float
    flat: bool
    outliers: int
    notes: tuple[str, ...] = ()
    vouched: bool = False

    @property
    def noise(self) -> Array:
        """(markers,): the error to expect of each, were it still."""
        if named_like(LANDMARK, self.names).all():
            return np.where(named_like(OUTLINE, self.names), _OUTLINE_NOISE, _VIDEO_NOISE)
        return np.full(len(self.names), _VIDEO_NOISE if self.flat else _MARKER_NOISE)

    def only(self, markers: Mask, why: str = "") -> "RangeOfMotion":
        """Return the range without the other markers, and with a note if there is a reason `why`."""
        if markers.all():
            return self
        names = np.array(self.names, object)
        notes = (*self.notes, f"Ignored as {why}: {listed(names[~markers])}.") if why else self.notes
        return replace(
            self,
            names=tuple(names[markers]),
            poses=self.poses[:, markers],
            shape=self.shape[markers],
            notes=notes,
        )

    def trust(self, rest: Array) -> Array:
        """Return (markers, 3): one over the error to expect of each coordinate's moves from `rest`."""
        error = np.hypot(self.noise, _MISMATCH * np.sqrt(np.mean((self.poses - rest) ** 2, axis=(0, 2))))
        depth = _GUESSED_DEPTH if named_like(LANDMARK, self.names).all() else 1.0
        return np.array([1.0, depth * (not self.flat), 1.0]) / error[:, None]


def check_enough_markers(usable: Mask) -> None:
    if (count := usable.sum()) < LEAST_MARKERS:
        raise MienError(f"a face needs at least {LEAST_MARKERS} markers, and the take has {count} to use")


def not_a_face(reason: str) -> MienError:
    return MienError(f"this is not a face: {reason}; if it is one, use Treat as a Face (--face)")
