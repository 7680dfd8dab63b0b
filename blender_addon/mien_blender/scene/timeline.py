"""Between a take's clock and the scene's frames."""

from bpy.types import Scene


def rate(scene: Scene) -> float:
    return scene.render.fps / scene.render.fps_base


def make_room(scene: Scene, start: float, seconds: float) -> None:
    """Lengthen the scene to play something whole. It is never shortened."""
    scene.frame_end = max(scene.frame_end, int(start + seconds * rate(scene)))
