"""What a pin asks of a face: which points, on which frames, and how far."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import moments
from ..arrays import Array, Indices
from ..errors import MienError
from .pins import Pin, Vector
from .rules import Rules
from .window import TimeWindow

MAX_PINNED_FRAMES = 1200  # within one pin's reach; the solve grows with the cube of this


class Pinnable(Protocol):
    """A performance as a touch-up sees it: channels that move points, with the head held still."""

    rate: float
    frames: int
    channels: int
    tolerance: float  # metres by which a pin may miss and still be said to hold

    def index(self, point: str | int) -> int: ...

    def gradient(self, point: int) -> Array:
        """Return how the point moves with each channel, shape (3, channels)."""

    def path(self, point: int, frames: Indices) -> Array:
        """Return where the performance has the point, NaN where it is missing, shape (frames, 3)."""

    def off_head(self, places: Array, frames: Indices) -> Array:
        """Return (frames, 3) places on the still head, in a pin's axes."""

    def on_head(self, vector: Vector, frame: int) -> Array:
        """Return a direction in a pin's axes, in those of the still head."""

    def mirror(self, point: int) -> tuple[int, Array]:
        """Return the point's twin on the other side, and the (3, 3) reflection between the sides."""

    def reach(self, point: int, frame: int) -> float:
        """Return the seconds of reach that suit the point's motion about this frame."""

    def suited(self, pin: Pin) -> Pin:
        """Return the pin as this face takes it."""

    def prior(self, pin: Pin, points: Indices, pose: Array) -> tuple[Indices, Array]:
        """Return the channels that the pin may change, and their covariance.

        `points` are its own and those that it must keep, and `pose` is the (channels,) change under it.

        Its eigenvectors are the paper's shape basis, and the weak ones cost the most to change.
        """

    def force(self, pin: Pin) -> float:
        """Return how hard the pin pulls, up to 1."""

    def stops(self, pin: Pin, points: Indices, pose: Array) -> Array | None:
        """Return (points, stops, 3): the moves beyond which the pin takes each no further, if any."""

    def rules(self, pin: Pin, frames: slice, before: Array) -> Rules | None:
        """Return what the pin may do over the (frames, channels) change `before` it, or None if anything."""


@dataclass(frozen=True, eq=False)
class Target:
    """One point's part in a pin. On `frames` it should be `moves` (frames, 3) from its original path.

    `axes` (3, 3) projects onto the directions in which that matters.
    """

    point: int
    frames: Indices
    moves: Array
    axes: Array
    weight: float


def frame_at(face: Pinnable, pin: Pin) -> int:
    if not -0.5 <= pin.time * face.rate < face.frames:
        raise MienError(
            f"{pin} is outside the take, which runs {moments.span(0, (face.frames - 1) / face.rate)}"
        )
    return min(round(pin.time * face.rate), face.frames - 1)


def targets_of(face: Pinnable, pin: Pin) -> list[Target]:
    """Return the pin's own target, and then its twin's if it is mirrored."""
    pin = face.suited(pin)
    point = face.index(pin.point)
    frame = frame_at(face, pin)
    ends = np.clip([frame, *(np.round(time * face.rate) for time in pin.hold or ())], 0, face.frames - 1)
    frames = np.arange(int(ends.min()), int(ends.max()) + 1)
    move = face.on_head(pin.move, frame)
    axes = np.eye(3)
    if pin.slides:
        slide = face.on_head(pin.slide, frame)
        axes = axes - np.outer(slide, slide) / (slide @ slide)
    sides = [(point, move, axes)]
    if pin.mirror:
        twin, flip = face.mirror(point)
        both = [*sides, (twin, flip @ move, flip @ axes @ flip)]
        sides = both if twin != point else [(point, (move + flip @ move) / 2, axes)]

    targets = []
    for point, move, axes in sides:
        path = face.path(point, frames)
        moves = (path if pin.keep_offset else path[frame - frames[0]]) + move - path
        seen = ~np.isnan(moves[:, 0])
        if seen.any():
            targets.append(Target(point, frames[seen], moves[seen], axes, pin.weight))
        elif not targets:
            raise MienError(f"{pin} is in a gap, where the marker is missing: fill the gaps first")
    return targets


def reach_of(face: Pinnable, pin: Pin) -> float:
    """Return the pin's reach in seconds: its own, or else what suits the motion there."""
    return pin.reach or face.reach(face.index(pin.point), frame_at(face, pin))


def window_of(face: Pinnable, pin: Pin, targets: list[Target]) -> TimeWindow:
    frames = np.concatenate([target.frames for target in targets])
    return TimeWindow(frames.min(), frames.max(), reach_of(face, pin) * face.rate, face.frames)


def check_size(pinned: int, whose: str) -> None:
    if pinned > MAX_PINNED_FRAMES:
        raise MienError(f"{whose} hold {pinned} frames, and the limit is {MAX_PINNED_FRAMES}: hold fewer")


@dataclass(frozen=True, eq=False)
class Trace:
    """A pin as it is drawn, in its own axes.

    `before` and `after` are its point's (frames, 3) path within its reach, whose first and last `seconds` are
    given. `wanted` and `reached` are (1, 3), or (2, 3) with its twin: where the pin is, and the point got to.
    """

    before: Array
    after: Array
    wanted: Array
    reached: Array
    seconds: tuple[float, float]


def trace(face: Pinnable, pin: Pin, change: Array, start: int = 0) -> Trace:
    """Trace a pinned point's path before and after.

    `change` is the touch-up's (frames, channels), from frame `start` to at least the end of the reach.
    """
    targets = targets_of(face, pin)
    window = window_of(face, pin, targets).frames
    point = targets[0].point
    frames = np.arange(window.start, window.stop)
    before = face.path(point, frames)
    after = before + change[frames - start] @ face.gradient(point).T
    moment = np.array([frame_at(face, pin)])
    wanted = []
    reached = []
    for target in targets:
        path = face.path(target.point, moment)
        moved = change[moment - start] @ face.gradient(target.point).T
        shortfall = (target.moves[target.frames == moment] - moved) @ target.axes
        wanted.append(face.off_head(path + moved + shortfall, moment))
        reached.append(face.off_head(path + moved, moment))
    before = face.off_head(before, frames)
    after = face.off_head(after, frames)
    seconds = (frames[0] / face.rate, frames[-1] / face.rate)
    return Trace(before, after, np.vstack(wanted), np.vstack(reached), seconds)
