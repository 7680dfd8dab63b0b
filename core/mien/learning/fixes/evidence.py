"""What an artist meant by an edit, and what is kept of it to learn from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ...arrays import Array, Indices, Mask, lengths
from ...errors import MienError, listed
from ...rig import Rig
from .kernel import Moments
from .parts import FaceParts


@dataclass(frozen=True)
class Fix:
    """When the actor does what they do at `time` seconds, the face should have these `weights`.

    A shape that is not named is as Retarget gave it. What counts is the places of the `pinned` vertices and
    the values of the `keyed` shapes; with neither, every shape that is named counts as keyed.

    One that `teaches` is a fix, and one that does not is a note, for that moment only. None leaves it to
    Mien, which takes a large change to a part of the face that is at rest for a note.
    """

    time: float
    weights: Mapping[str, float]
    pinned: tuple[int, ...] = ()
    keyed: tuple[str, ...] = ()
    teaches: bool | None = None

    def __post_init__(self) -> None:
        if not np.isfinite([self.time, *self.weights.values()]).all():
            raise MienError("a fix's time and weights must be finite numbers")

    def on(self, face: FaceParts, rig: Rig | None, solved: Array) -> tuple[Array, Mask, Array]:
        """Return the weights, (shapes,); which are keyed; and the pins' gradients, (pins, 3, shapes)."""
        if unknown := [name for name in (*self.weights, *self.keyed) if name not in face.names]:
            raise MienError(f"a fix names {listed(unknown)}, which the character does not have")
        if self.pinned and rig is None:
            raise MienError("a fix that pins a vertex needs the rig")
        wanted = [self.weights.get(name, own) for name, own in zip(face.names, solved, strict=True)]
        keyed = np.isin(face.names, self.keyed if self.keyed or self.pinned else list(self.weights))
        gradients = face.gradients(rig, self.pinned) if rig else np.zeros((0, 3, len(solved)))
        # An iris that a bone turns is no matter for the shapes.
        return np.array(wanted), keyed, gradients[gradients.any((1, 2))]


@dataclass(frozen=True, eq=False)
class FixedFrames:
    """Frames to learn from, with all that is needed of their takes, so that they can go on in another file.

    Each is the `frames`-th of one of the `takes`, as the artist counts; `seconds` into it; and was fixed, or
    only `approved`. `solved`, `pose`, `pace`, `wanted` and `keyed` are (frames, shapes): Retarget's weights;
    those after the rest of the model, and how fast they move; the artist's; and which of those count.
    `gradients` is (pins, 3, shapes): how the shapes move the vertex of each pin, on the frame in `owners`.
    """

    takes: tuple[str, ...]
    frames: Indices
    seconds: Array
    approved: Mask
    solved: Array
    pose: Array
    pace: Array
    cues: Array
    wanted: Array
    keyed: Mask
    gradients: Array
    owners: Indices

    @classmethod
    def joined(cls, parts: Sequence["FixedFrames"]) -> "FixedFrames":
        firsts = np.cumsum([0, *map(len, parts)])
        arrays = {name: np.concatenate([getattr(each, name) for each in parts]) for name in _BY_FRAME}
        return cls(
            takes=tuple(take for each in parts for take in each.takes),
            gradients=np.concatenate([each.gradients for each in parts]),
            owners=np.concatenate([each.owners + first for each, first in zip(parts, firsts, strict=False)]),
            **arrays,
        )

    def __len__(self) -> int:
        return len(self.takes)

    def among(self, kept: Mask) -> "FixedFrames":
        pins = kept[self.owners]
        return replace(
            self,
            takes=tuple(take for take, so in zip(self.takes, kept, strict=True) if so),
            gradients=self.gradients[pins],
            owners=(np.cumsum(kept) - 1)[self.owners[pins]],
            **{name: getattr(self, name)[kept] for name in _BY_FRAME},
        )

    @property
    def moments(self) -> Moments:
        return Moments(self.pose, self.pace, self.cues)

    @property
    def places(self) -> list[tuple[str, int]]:
        """Each one's take and frame."""
        return list(zip(self.takes, self.frames.tolist(), strict=True))

    def pin_parts(self, parts: Indices) -> Indices:
        """Return (pins,): the part of the face of the shape that moves each pin's vertex most."""
        return parts[lengths(self.gradients.swapaxes(1, 2)).argmax(1)]

    def touching(self, parts: Indices, part: int) -> Mask:
        """Return (frames,): which have a key or a pin in this part of the face."""
        pinned = np.isin(np.arange(len(self)), self.owners[self.pin_parts(parts) == part])
        return pinned | self.keyed[:, parts == part].any(1)


_BY_FRAME = [each.name for each in fields(FixedFrames) if each.name not in ("takes", "gradients", "owners")]
