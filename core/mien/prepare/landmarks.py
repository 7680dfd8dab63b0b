"""Landmarks from a video, made into what a marker system would have measured."""

import re
from dataclasses import dataclass

import numpy as np

from .. import moments
from ..arrays import Array, Indices
from ..face.geometry.landmarks import COUNT, FACING_LIPS, LAYOUTS, NAMES, USUAL_FACE, part
from ..take import MarkerTake
from .camera import Camera, fit_camera, lift
from .head_motion import sample_frames
from .likeness import Likeness
from .view_bias import remove_view_bias
from .zoom import without_zoom

_FRAMES_FOR_THE_CAMERA = 40
_FRAMES_AT_ONCE = 32  # so that the work stays in the processor's cache
_FEWEST = 40  # of the 68 landmarks
_UNLIKE = 0.2  # of a face's size: points that miss the usual face by more are in some other order
# Degrees from the front. Past the first, the far side is hidden; past the second, it is no camera's view.
_OBLIQUE, _SIDE_ON = 50, 75
_NORMALISED = 1.5  # no coordinate is larger, in a picture that runs from 0 to 1
_NUMBER = re.compile(r"(\d+)\D*$")


@dataclass(frozen=True, eq=False)
class LandmarkTake(MarkerTake):
    """Standard landmarks in metres and a rig's axes, with the camera's view taken out of them."""

    likeness: Likeness | None = None


def as_markers(take: MarkerTake) -> MarkerTake:
    """Return a standard layout as its 68 landmarks, which turn with the head and keep their size.

    Other points only lose any growth as they near the camera. True markers come back as they are, and so
    does what this returned.
    """
    if isinstance(take, LandmarkTake):
        return take
    columns = landmark_columns(take)
    if columns is None:
        return without_zoom(take)
    present = columns >= 0

    def picture(frames: Indices) -> Array:
        return np.where(present[:, None], take.points[frames[:, None], columns], np.nan)[..., [0, 2, 1]]

    frames = np.flatnonzero(take.visible[:, columns[present]].sum(1) >= _FEWEST)
    if not len(frames):
        return take
    sample = picture(sample_frames(frames, _FRAMES_FOR_THE_CAMERA))
    # Such a file states no unit, and by its size is read as metres.
    normalised = take.unit == "m" and bool(np.nanmax(np.abs(sample[..., ::2])) < _NORMALISED)
    stretch = _first_stretch(sample)
    if stretch is None:
        return without_zoom(take)
    camera = fit_camera(sample, stretch, normalised)
    still = np.empty((len(frames), COUNT, 3))
    turns = np.empty((len(frames), 3, 3))
    for start in range(0, len(frames), _FRAMES_AT_ONCE):
        some = slice(start, start + _FRAMES_AT_ONCE)
        still[some], turns[some] = lift(picture(frames[some]), camera)
    remove_view_bias(still, turns, len(frames) / take.rate)
    _uncross_lips(still)
    points = np.full((take.frames, present.sum(), 3), np.nan)
    points[frames] = still[:, present] @ turns.swapaxes(1, 2)
    names = tuple(NAMES[landmark] for landmark in np.flatnonzero(present))
    notes = (*take.notes, *_notes(len(names), camera, turns, frames, take.rate))
    likeness = Likeness.of(sample[..., ::2])
    return LandmarkTake(
        names, points, take.first_frame, vouched=take.vouched, likeness=likeness, rate=take.rate, notes=notes
    )


def likeness_in(take: MarkerTake) -> Likeness | None:
    """Return whose face it is, for a take that `as_markers` read as landmarks."""
    return take.likeness if isinstance(take, LandmarkTake) else None


def own_names(take: MarkerTake) -> dict[str, str]:
    """Return the take's name for each landmark, by the name that `as_markers` would give it."""
    columns = landmark_columns(take)
    return {} if columns is None else {NAMES[n]: take.names[c] for n, c in enumerate(columns) if c >= 0}


def landmark_columns(take: MarkerTake) -> Indices | None:
    """Return each landmark's column, or -1: by the numbers in the names if all differ, or else by order."""
    count = len(take.names)
    if count < _FEWEST or not take.labelled:
        return None
    numbers = [int(match[1]) for match in map(_NUMBER.search, take.names) if match]
    if len(set(numbers)) < count:
        numbers = list(range(count))
    if count in LAYOUTS and max(numbers) - min(numbers) < count:  # from 0 or from 1
        layout = LAYOUTS[count]
        numbers = [number - min(numbers) for number in numbers]
    else:  # a choice of its points
        layout = LAYOUTS[COUNT if max(numbers) < COUNT else max(LAYOUTS)]
    where = {number: column for column, number in enumerate(numbers)}
    columns = np.array([where.get(number, -1) for number in layout])
    return columns if np.sum(columns >= 0) >= _FEWEST else None


def _uncross_lips(still: Array) -> None:
    """Uncross the lips, in place. Seen from the side, a tracker draws shut lips through each other."""
    heights = still[:, FACING_LIPS, 2]
    overlap = np.fmax(heights[..., 1:] - heights[..., :1], 0)
    still[:, FACING_LIPS, 2] = heights + overlap * [0.5, -0.5]


def _notes(count: int, camera: Camera, turns: Array, frames: Indices, rate: float) -> list[str]:
    aspect = 1 / abs(camera.stretch[2])
    shape = f" that seems {aspect:.2f} times as wide as high" if aspect != 1 else ""
    notes = [f"Read as a face's landmarks in a video{shape}; {count} of them were used."]
    if len(oblique := frames[turns[:, 1, 1] < np.cos(np.radians(_OBLIQUE))]):
        where = moments.spans(oblique.tolist(), rate)
        notes.append(f"The face is turned over {_OBLIQUE}° from the camera {where}: check it there.")
    return notes


def _first_stretch(sample: Array) -> Array | None:
    """Return what roughly brings each axis to X's scale and a rig's direction; None if this is no face."""
    used = np.isfinite(sample[..., :1]) & (part("outline") == 0)[:, None]
    face, seen = (
        np.where(used, points - np.mean(points, 1, keepdims=True, where=used), 0)
        for points in (np.broadcast_to(USUAL_FACE, sample.shape), sample)
    )
    affine = np.linalg.pinv(face) @ seen
    missed, spread = (np.linalg.norm(each[..., ::2], axis=(1, 2)) for each in (face @ affine - seen, seen))
    misses = missed / np.where(spread > 0, spread, 1)
    views = np.cross(affine[..., 0], affine[..., 2])
    facing = np.abs(views[:, 1]) > np.cos(np.radians(_SIDE_ON)) * np.linalg.norm(views, axis=1)
    if np.median(misses) > _UNLIKE or facing.mean() < 0.5:
        return None
    sizes = np.median(np.linalg.norm(affine, axis=1), axis=0)
    up = np.sign(np.median(np.linalg.det(affine[:, ::2, ::2]))) or 1
    deep = up * np.sign(np.median(np.linalg.det(affine))) * sizes[0] / sizes[1] if sizes[1] else 0
    return np.array([1, deep, up * sizes[0] / sizes[2]])
