"""Between a take's clock and the scene's frames."""

from collections.abc import Callable, Iterable
from typing import Any

from bpy.types import Scene


def rate(scene: Scene) -> float:
    return scene.render.fps / scene.render.fps_base


def make_room(scene: Scene, start: float, seconds: float) -> None:
    """Lengthen the scene to play something whole. It is never shortened."""
    scene.frame_end = max(scene.frame_end, int((start + seconds * rate(scene)) / _remapping(scene)))


def now(scene: Scene) -> int:
    """The frame whose keys play now. With time remapping, it is not the playhead's."""
    return round(scene.frame_current * _remapping(scene))


def go_to(scene: Scene, frame: float) -> None:
    """Put the playhead as near as it goes to where the keys of `frame` play."""
    scene.frame_set(round(frame / _remapping(scene)))


def evaluate(scene: Scene, frame: float) -> None:
    """Have exactly the keys of `frame` play, to be read."""
    whole, part = divmod(frame / _remapping(scene), 1)
    scene.frame_set(int(whole), subframe=part)


def read_each(scene: Scene, frames: Iterable[float], read: Callable[[], Any]) -> list[Any]:
    """What `read` gives at each frame. Only playing the scene evaluates a driver or an NLA strip."""
    frame, subframe, readings = scene.frame_current, scene.frame_subframe, []
    try:
        for each in frames:
            evaluate(scene, each)
            readings.append(read())
    finally:
        scene.frame_set(frame, subframe=subframe)
    return readings


def refresh(scene: Scene) -> None:
    """Show the current frame again, after the actions that play have changed."""
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)


def _remapping(scene: Scene) -> float:
    return scene.render.frame_map_old / scene.render.frame_map_new
