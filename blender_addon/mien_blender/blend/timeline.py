"""Between a take's clock and the scene's frames."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from math import ceil
from typing import Any

from bpy.types import Scene

from .properties import MienScene


def rate(scene: Scene) -> float:
    return scene.render.fps / scene.render.fps_base


def make_room(scene: Scene, start: float, seconds: float, always: bool = False) -> None:
    """Lengthen the scene to play something whole. Unless `always`, an end that the artist set stays."""
    end = int((start + seconds * rate(scene)) / _remapping(scene))
    is_miens = scene.frame_end == MienScene.of(scene).frame_end
    if end > scene.frame_end and (is_miens or always):
        scene.frame_end = end
        if is_miens:
            scene.mien.frame_end = end


def now(scene: Scene) -> int:
    """Return the frame whose keys play now. With time remapping, it is not the playhead's."""
    return round(scene.frame_current * _remapping(scene))


def go_to(scene: Scene, frame: float) -> None:
    """Put the playhead as near as it goes to where the keys of `frame` play."""
    scene.frame_set(round(frame / _remapping(scene)))


def evaluate(scene: Scene, frame: float) -> None:
    """Have exactly the keys of `frame` play, to be read."""
    whole, part = divmod(frame / _remapping(scene), 1)
    scene.frame_set(int(whole), subframe=part)


def read_each(scene: Scene, frames: Iterable[float], read: Callable[[], Any]) -> list[Any]:
    """Return what `read` gives at each frame. Only playing the scene evaluates a driver or an NLA strip."""
    readings = []
    with staying(scene):
        for each in frames:
            evaluate(scene, each)
            readings.append(read())
    return readings


@contextmanager
def staying(scene: Scene) -> Iterator[None]:
    """Put the playhead back after the block."""
    frame = scene.frame_current
    subframe = scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


def shown(scene: Scene) -> tuple[int, int]:
    """Return the first and the last frame whose keys play in the scene's range."""
    return int(scene.frame_start * _remapping(scene)), ceil(scene.frame_end * _remapping(scene))


def refresh(scene: Scene) -> None:
    """Show the current frame again, after the actions that play have changed."""
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)


def _remapping(scene: Scene) -> float:
    return scene.render.frame_map_old / scene.render.frame_map_new
