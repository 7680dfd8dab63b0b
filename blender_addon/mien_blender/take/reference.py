"""The reference view: the active take's video, playing beside the character.

A scene has one screen, an image empty, which no render shows. A handler picks its frame, so the video keeps
in step at any frame rate. A driver would not do: Blender may choose the picture before it runs the driver.
"""

import math
from pathlib import Path

import bpy
from bpy.types import Context, Object, Scene
from mathutils import Matrix, Vector

from ..blend import census, framing, timeline
from . import markers, sound
from .footage import Footage, playable
from .properties import MienReference, MienVideo

_PLACED = "mien_placed"  # on the screen: where Mien last put it
_SIZE = 1.8  # of the picture's longer side, in heights of the face
_GAP = 0.35  # between it and the head, likewise
_INHERITED: tuple[str, ...] = ("image", "rate", "frames", "first", "sound_delay", "offset")
_INHERITED += ("quarter_turns", "mirrored", "face", "faces")


def attach(context: Context, take_object: Object, footage: Footage, with_sound: bool = True) -> list[str]:
    """Give a take this video, in place of any that it has. Returns warnings."""
    detach(context.scene, take_object)
    video = take_object.mien_video
    video.image = footage.load()
    video.rate = footage.rate
    video.first = footage.first
    video.frames = footage.frames
    video.sound_delay = footage.sound_delay
    if not with_sound or footage.is_sequence or sound.strip_start(context.scene, take_object) is not None:
        return []
    return sound.add_soundtrack(context.scene, take_object, playable(footage.path))


def detach(scene: Scene, take_object: Object) -> None:
    image = MienVideo.of(take_object).image
    screen = MienReference.of(scene).screen
    if image is None:
        return
    if screen is not None and screen.data == image:
        _blank(screen)
    sound.remove_soundtrack(scene, take_object, census.takes(scene))
    take_object.mien_video.image = None
    take_object.property_unset("mien_video")
    if image.users == 0:
        bpy.data.images.remove(image)


def inherit(take_object: Object, source: Object) -> None:
    """Give a take the video of the one that it was made from."""
    if MienVideo.of(source).image:
        for setting in _INHERITED:
            setattr(take_object.mien_video, setting, getattr(source.mien_video, setting))


def footage_of(take_object: Object) -> Footage:
    video = take_object.mien_video
    image = take_object.mien_video.image
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    is_sequence = image.source == "SEQUENCE"
    aspect = image.display_aspect[0] / image.display_aspect[1]
    return Footage(path, video.rate, video.frames, video.first, is_sequence, video.sound_delay, aspect)


def show(context: Context, take_object: Object | None, place: bool = False) -> None:
    """Play this take's video, or none. `place` moves the screen to the character, unless the artist has."""
    settings = MienReference.of(context.scene)
    screen = settings.screen if settings.screen and context.scene in settings.screen.users_scene else None
    if take_object is None or not MienVideo.of(take_object).image or not settings.show:
        if screen is not None:
            _blank(screen)
        return
    if screen is None:
        screen = context.scene.mien_reference.screen = _new_screen(take_object)
    screen.data = take_object.mien_video.image
    screen.hide_viewport = False
    # With a cycle of one frame, the offset alone says which is seen.
    user = screen.image_user
    user.frame_duration = 1
    user.use_cyclic = True
    user.use_auto_refresh = True
    play(context.scene, take_object)
    if _PLACED not in screen or (place and math.dist(screen[_PLACED], screen.location) < 1e-6):
        _stand_beside_the_face(context, screen)
    _turn_upright(screen, take_object)


def play(scene: Scene, take_object: Object | None) -> None:
    """Turn the screen to the current frame of this take, if it shows its video."""
    screen = MienReference.of(scene).screen
    if take_object is None or screen is None or screen.data is None or screen.library:
        return
    video = MienVideo.of(take_object)
    if screen.data == video.image:
        seconds = (timeline.now(scene) - take_object.mien_take.start - video.offset) / timeline.rate(scene)
        screen.image_user.frame_offset = (
            video.first - 1 + min(max(round(seconds * video.rate), 0), video.frames - 1)
        )


def _new_screen(take_object: Object) -> Object:
    screen = bpy.data.objects.new("Mien Reference", None)
    screen.empty_display_type = "IMAGE"
    screen.hide_render = True
    screen.rotation_mode = "XYZ"
    take_object.users_collection[0].objects.link(screen)
    return screen


def _blank(screen: Object) -> None:
    screen.data = None
    screen.hide_viewport = True


def _stand_beside_the_face(context: Context, screen: Object) -> None:
    """Put the screen on the side of the face that is away from the sidebar."""
    aside = markers.NEAR_SIDE_OF_HEAD - _SIZE / 2 - _GAP
    standing = Matrix.Translation((aside, 0, 0)) @ Matrix.Rotation(math.pi / 2, 4, "X")
    beside = markers.beside_the_face(context, markers.LEFT)
    location, rotation, scale = (beside @ standing).decompose()
    screen.location = location
    screen.rotation_euler = rotation.to_euler("XYZ")
    screen.empty_display_size = _SIZE * abs(scale.x)
    screen[_PLACED] = screen.location[:]
    screen["mien_turns"] = 0
    screen["mien_mirrored"] = False
    screen.scale = (1, 1, 1)
    edges = (aside - _SIZE / 2, markers.FAR_SIDE_OF_HEAD)
    framing.keep_in_view(context, [beside @ Vector((across, 0, 0)) for across in edges])


def _turn_upright(screen: Object, take_object: Object) -> None:
    """Rotate the screen on from where the last video needed it, so the artist's own turn and size stay."""

    def showing(turns: int, mirrored: bool) -> Matrix:
        return Matrix.Scale(-1 if mirrored else 1, 3, (1, 0, 0)) @ Matrix.Rotation(
            turns * math.pi / 2, 3, "Z"
        )

    video = take_object.mien_video
    before = (screen["mien_turns"], bool(screen["mien_mirrored"]))
    now = (video.quarter_turns, video.mirrored)
    if before != now:
        screen.matrix_basis = screen.matrix_basis @ (showing(*before).inverted() @ showing(*now)).to_4x4()
        screen["mien_turns"], screen["mien_mirrored"] = now
