"""A video's frames as arrays, decoded by Blender, and their tracking. None of it touches the scene."""

import hashlib
import math
import re
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np
from bpy.types import Image

from mien.arrays import Array
from mien.errors import MienError, about
from mien.progress import Progress, silent
from mien.video.container import check_whole, pixel_aspect, sound_delay
from mien.video.landmarker import load_tracker
from mien.video.matroska import copy_with_duration, lacks_duration
from mien.video.stretching import with_square_pixels

from ..blend import user_files

if TYPE_CHECKING:
    from mien.video.tracking import Tracking

_FASTEST = 121  # frames a second that are tracked; of a faster video, some are skipped
_CACHE = 8  # megabytes
_UNREADABLE = (
    "Blender cannot read a video from this file: it has no pictures, or none of a kind that Blender decodes"
)


@dataclass(frozen=True)
class Footage:
    """Some `frames` of a movie or an image sequence, from the one that Blender numbers `first`.

    Its sound, if it has any, starts `sound_delay` seconds after that frame. `aspect` is a pixel's width
    over its height.
    """

    path: Path
    rate: float
    frames: int
    first: int = 1
    is_sequence: bool = False
    sound_delay: float = 0.0
    aspect: float = 1.0

    def load(self) -> Image:
        """Load a new image block, which the caller owns."""
        image = bpy.data.images.load(str(playable(self.path)))
        image.display_aspect = (self.aspect, 1)
        image.source = "SEQUENCE" if self.is_sequence else "MOVIE"
        return image


@dataclass(frozen=True)
class StripCut:
    """The part of a movie that a strip shows: from `start` to `end` of the `length` that it has there.

    All three are in frames of a scene that has `rate` of them a second.
    """

    start: float
    end: float
    length: float
    rate: float

    def of(self, whole: Footage) -> Footage:
        # A strip's length is rounded, so only a clear difference means that it plays at another speed.
        at_own_speed = abs(whole.frames / whole.rate * self.rate - self.length) < 1.5
        rate = whole.rate if at_own_speed else whole.frames / self.length * self.rate
        start, end = (min(round(frame * rate / self.rate), whole.frames) for frame in (self.start, self.end))
        return replace(whole, rate=rate, frames=end - start, first=whole.first + start)


@dataclass(frozen=True)
class TrackedFootage:
    footage: Footage
    tracking: "Tracking"
    mirrored: bool


def playable(path: Path) -> Path:
    """Return the file; or for one that states no length, a copy in Mien's own folder that does."""
    if not (path.is_file() and lacks_duration(path)):
        return path
    stamp = f"{path.resolve()} {path.stat().st_size} {path.stat().st_mtime_ns}".encode(errors="replace")
    copy = user_files.folder() / "videos" / hashlib.sha256(stamp).hexdigest()[:16] / path.name
    if not copy.exists():
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy_with_duration(path, copy)
    return copy


def examine(path: Path, rate: float | None = None) -> Footage:
    """Return the footage of a whole video. `rate` counts above the file's own."""
    with about(path):
        check_whole(path)
        if not bpy.app.build_options.codec_ffmpeg:
            raise MienError("this build of Blender cannot decode video")
        try:
            clip = bpy.data.movieclips.load(str(playable(path)))
        except RuntimeError as error:
            raise MienError(_UNREADABLE) from error
        width, height = clip.size
        frames = clip.frame_duration
        own_rate = clip.fps
        source = clip.source
        bpy.data.movieclips.remove(clip)
        if not width or frames < 1:
            raise MienError(_UNREADABLE)
        if source == "MOVIE":
            return Footage(
                path,
                rate or own_rate,
                frames,
                sound_delay=sound_delay(path),
                aspect=pixel_aspect(path, width, height),
            )
        numbers = re.findall(r"[0-9]+", path.stem)
        if not numbers:
            raise MienError("this is a picture, not a video")
        if not rate:
            raise MienError("a sequence of pictures has no rate of its own: give one")
        return Footage(path, rate, frames, int(numbers[-1]), is_sequence=True)


def track(
    source: Path | Footage,
    tracker: Path,
    *,
    rate: float | None = None,
    cut: StripCut | None = None,
    face: int | None = None,
    mirrored: bool = False,
    progress: Progress = silent,
) -> TrackedFootage:
    from mien.video.tracking import track_video

    progress(0, "Opening the video")
    networks = load_tracker(tracker)
    footage = source if isinstance(source, Footage) else examine(source, rate)
    footage = cut.of(footage) if cut else footage
    step = max(math.ceil(footage.rate / _FASTEST), 1)
    numbers = range(footage.first, footage.first + footage.frames, step)
    with about(footage.path), closing(pictures(footage, numbers)) as decoded:
        footage.path.stat()
        tracking = track_video(
            decoded,
            footage.rate / step,
            networks,
            face=face,
            mirrored=mirrored,
            frames=len(numbers),
            progress=progress,
        )
    return TrackedFootage(footage, tracking, mirrored)


def pictures(footage: Footage, numbers: range) -> Generator[Array | None, None, None]:
    """Yield each frame as (height, width, 4) in one array that is used again, or None if it is unreadable."""
    with _opened(footage) as (image, texture), _small_cache():
        pixels = np.empty((0, 0, 4), np.float32)
        for number in numbers:
            # An image's pixels are those of the frame that was last looked at, as a texture does here.
            texture.image_user.frame_current = number
            texture.evaluate((0, 0, 0))
            width, height = image.size
            if not width or image.channels != 4:
                yield None
                continue
            if pixels.shape[:2] != (height, width):
                pixels = np.empty((height, width, 4), np.float32)
            image.pixels.foreach_get(pixels.ravel())
            yield with_square_pixels(pixels[::-1], footage.aspect)


@contextmanager
def _opened(footage: Footage) -> Iterator[tuple[Image, Any]]:
    image = footage.load()
    texture: Any = bpy.data.textures.new("Mien Footage", "IMAGE")
    try:
        image.colorspace_settings.is_data = True  # or deeper colour would arrive in linear light
        texture.image = image
        if hasattr(texture, "use_mipmap"):
            texture.use_mipmap = False
        yield image, texture
    finally:
        bpy.data.textures.remove(texture)
        bpy.data.images.remove(image)


@contextmanager
def _small_cache() -> Iterator[None]:
    """Limit Blender's cache meanwhile, or it would keep gigabytes of frames.

    To free them would close the file, and mean a slow seek.
    """
    preferences = bpy.context.preferences
    limit = preferences.system.memory_cache_limit
    unsaved = preferences.is_dirty
    preferences.system.memory_cache_limit = _CACHE
    try:
        yield
    finally:
        preferences.system.memory_cache_limit = limit
        preferences.is_dirty = unsaved
