"""The selected objects and bones as markers: empties from an importer, or tracks of Blender's own tracker."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Context, Object, Scene

from mien.arrays import Array
from mien.errors import MienError
from mien.formats import limits
from mien.formats.markers.sampled import sampled_take
from mien.take import MarkerTake

from ..blend import fcurves, timeline, versions
from ..blend.properties import is_take


@dataclass(frozen=True)
class _Marker:
    """An object, or one of its bones."""

    owner: Object
    bone: str = ""

    @property
    def name(self) -> str:
        return self.bone or self.owner.name


class Sampling:
    """`steps` plays the scene through and reads each frame; `take` is what was read."""

    def __init__(self, context: Context) -> None:
        self._scene = context.scene
        self._layer = context.view_layer
        self._markers = _markers(context)
        self._tracks = [_track(marker, context.scene) for marker in self._markers]
        self._in_picture = all(track and track.in_picture for track in self._tracks)
        self.start, end, self._step = _span(self._markers, self._tracks, context.scene)
        count = round((end - self.start) / self._step) + 1
        limits.check_take(count, len(self._markers))
        self._points = np.full((count, len(self._markers), 2 if self._in_picture else 3), np.nan)

    def steps(self) -> Generator[float, None, None]:
        """Sample the scene, yielding the share done.

        However it ends, the scene is left on the frame that it was on.
        """
        shown = self._scene.frame_current, self._scene.frame_subframe
        try:
            for index, places in enumerate(self._points):
                frame = round(self.start + index * self._step, 4)
                if not self._in_picture:
                    timeline.evaluate(self._scene, frame)
                for column, (marker, track) in enumerate(zip(self._markers, self._tracks, strict=True)):
                    if (pixel := track.pixel(frame) if track else ()) is not None:
                        places[column] = pixel if self._in_picture else self._place(marker)
                yield (index + 1) / len(self._points)
        finally:
            self._scene.frame_set(shown[0], subframe=shown[1])

    def take(self) -> MarkerTake:
        if not np.any(np.fmax.reduce(self._points) > np.fmin.reduce(self._points)):
            raise MienError("nothing that is selected moves; select the animated markers")
        names = [marker.name for marker in self._markers]
        rate = timeline.rate(self._scene) / self._step
        return sampled_take(names, self._points, round(rate, 4), self.start)

    def _place(self, marker: _Marker) -> Array:
        owner = marker.owner
        if owner.hide_viewport:  # importers key this where a marker is not seen
            return np.full(3, np.nan)
        owner = owner.evaluated_get(self._layer.depsgraph)
        matrix = owner.matrix_world
        place = matrix @ owner.pose.bones[marker.bone].head if marker.bone else matrix.translation
        return np.array(place) * self._scene.unit_settings.scale_length


@dataclass(frozen=True)
class _Track:
    """What a Follow Track constraint follows."""

    clip: Any
    track: Any
    in_picture: bool

    @property
    def frames(self) -> list[float]:
        return [marker.frame + self.clip.frame_start - 1 for marker in self.track.markers if not marker.mute]

    def pixel(self, frame: float) -> tuple[float, float] | None:
        marker = self.track.markers.find_frame(round(frame) - self.clip.frame_start + 1, exact=False)
        if marker is None or marker.mute:
            return None
        return marker.co[0] * self.clip.size[0], marker.co[1] * self.clip.size[1]


def _markers(context: Context) -> list[_Marker]:
    """Return the selected markers: in Pose Mode, bones.

    A parent that only carries the markers stands for its children.
    """
    if context.mode == "POSE" and context.selected_pose_bones:
        return [_Marker(bone.id_data, bone.name) for bone in context.selected_pose_bones]  # type: ignore[arg-type]
    chosen = [each for each in context.selected_objects if not is_take(each)]
    chosen = [each for each in chosen if each.type not in ("CAMERA", "LIGHT")]
    if len(chosen) == 1 and chosen[0].type == "EMPTY":
        chosen += chosen[0].children_recursive
    carriers = {each.parent for each in chosen}
    markers = []
    for each in sorted(chosen, key=lambda each: each.name):
        if each.type == "ARMATURE":
            markers += [_Marker(each, bone.name) for bone in _marker_bones(each)]
        elif each not in carriers:
            markers.append(_Marker(each))
    if not markers:
        raise MienError("select the empties or bones that are the markers")
    return markers


def _marker_bones(armature: Object) -> list[Any]:
    """Return the bones that carry no other, not counting the tips that FBX adds."""
    bones = [
        bone for bone in armature.pose.bones if not (bone.parent and bone.name == f"{bone.parent.name}_end")
    ]
    carriers = {bone.parent.name for bone in bones if bone.parent}
    return [bone for bone in bones if bone.name not in carriers]


def _track(marker: _Marker, scene: Scene) -> _Track | None:
    target: Any = marker.owner.pose.bones[marker.bone] if marker.bone else marker.owner
    for constraint in target.constraints:
        if constraint.type == "FOLLOW_TRACK" and constraint.enabled and not constraint.use_3d_position:
            clip = scene.active_clip if constraint.use_active_clip else constraint.clip
            group = clip and (clip.tracking.objects.get(constraint.object) or clip.tracking.objects[0])
            if track := group and group.tracks.get(constraint.track):
                return _Track(clip, track, in_picture=constraint.depth_object is None)
    return None


def _span(markers: list[_Marker], tracks: list[_Track | None], scene: Scene) -> tuple[float, float, float]:
    """Return the first and last frame of their animation, or else the scene's, and the step between samples.

    A capture that is faster than the scene has keys between its frames, and each is read.
    """
    runs = [np.array(track.frames) for track in tracks if track]
    for owner in {marker.owner for marker in markers}:
        if owner.animation_data and owner.animation_data.action:
            curves = versions.curves(owner.animation_data.action, owner)
            runs += [fcurves.keys_of(curve)[:, 0].astype(float) for curve in curves]
    runs = [frames for frames in runs if len(frames) > 1]
    if not runs:
        return scene.frame_start, scene.frame_end, 1.0
    longest = max(runs, key=len)
    counts = np.rint(np.diff(longest) / max(np.median(np.diff(longest)), 1e-3))
    step = float(np.ptp(longest) / counts.sum())  # far along, a key's own frame is too coarse to measure by
    captured = np.mean(counts == 1) > 0.8 and step < 0.999
    return min(frames[0] for frames in runs), max(frames[-1] for frames in runs), step if captured else 1.0
