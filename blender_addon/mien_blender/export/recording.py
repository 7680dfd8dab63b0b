"""Playing a character's results, and noting what an engine needs to play them the same."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Depsgraph, Object

from mien.arrays import Array
from mien.clips.skeleton import Skeleton
from mien.clips.skin import as_plain_shapes, corrective_shapes, farthest, most_varied
from mien.errors import listed
from mien.progress import Progress, within

from ..blend import animation, timeline, versions
from ..result import editing, lines, lookup
from ..result.absorb import absorb
from ..result.result import Result
from ..rig import drivers, face_bones, joints, skeleton
from ..rig.characters import Character
from .cast import Joints, members, with_holders
from .choices import Cut
from .surfaces import ExportedMesh, Unsteady

TOLERANCE = 0.5e-3  # metres
# Both leave room for the frames that were not looked at.
_TOO_FAR = 0.8 * TOLERANCE  # a mesh that strays further gets corrective shapes
_CLOSE = 0.5 * TOLERANCE  # which those aim at
_TRIED = 24  # poses in which every mesh is compared with Blender's
_FITTED = 240  # poses that corrective shapes are made from
_MOST_POINTS = 12_000_000  # of those poses together


@dataclass(eq=False)
class Clip:
    """Its scene `frames`, the skeleton's (frames, joints, 10) `keys`, and each surface's `weights`."""

    frames: range
    keys: Array
    motions: Array
    weights: list[Array]


@dataclass
class BakedClips:
    """Clips by name. `misses` has, for each surface, how far in metres it strays from Blender's."""

    skeleton: Skeleton
    surfaces: list[ExportedMesh]
    clips: dict[str, Clip]
    misses: list[float]
    notes: list[str]


def record(character: Character, cuts: list[Cut], body: bool, progress: Progress) -> BakedClips:
    """Return the clips, by their titles. It leaves the open file unfit for anything else."""
    cast = members(character)
    _show_only(character, cast)
    notes: list[str] = []
    while True:
        try:
            recording = _Recorder(character, cast, cuts, body).record(progress)
        except Unsteady as fault:
            notes.append(fault.remedy())
        else:
            return replace(recording, notes=notes + recording.notes)


class _Recorder:
    def __init__(self, character: Character, cast: list[Object], cuts: list[Cut], body: bool) -> None:
        self._character = character
        self._cast = cast
        self._results = {cut.title: cut.result for cut in cuts}
        self._body = body
        self._metres = character.scene.unit_settings.scale_length
        self._joints = Joints(cast)
        self._spans = {cut.title: cut.frames or lines.span(self._play(cut.title)) for cut in cuts}
        self._play(cuts[0].title)
        with _at_rest(character):
            surfaces = [ExportedMesh(character.context, each, self._joints) for each in cast]
            self._rests = self._joints.places(character.context.evaluated_depsgraph_get())
        self._surfaces = [each for each in surfaces if len(each.data.polygons)]
        self._skeleton = self._joints.skeleton(self._rests)
        self._known: dict[tuple[int, Clip, int], Array] = {}  # shortfalls, since subdividing is slow
        self._moments = [(name, row) for name, span in self._spans.items() for row in range(len(span))]

    def record(self, progress: Progress) -> BakedClips:
        clips = self._follow(within(progress, 0, 0.3))
        every = range(len(self._surfaces))
        tried = self._shortfalls(clips, every, _TRIED, within(progress, 0.3, 0.4))
        misses = {number: farthest(each) * self._metres for number, each in tried.items()}
        notes = []
        if astray := [number for number in every if misses[number] > _TOO_FAR]:
            room = _MOST_POINTS // sum(len(self._surfaces[number].skin.neutral) for number in astray)
            samples = self._shortfalls(
                clips, astray, np.clip(room, _TRIED, _FITTED), within(progress, 0.4, 0.6)
            )
            shapes = {n: corrective_shapes(each, _CLOSE / self._metres) for n, each in samples.items()}
            misses |= self._correct(clips, shapes, within(progress, 0.6, 1))
            names = listed(self._surfaces[number].name for number in astray)
            notes.append(f"Added corrective shapes to {names}, for what an engine's bones cannot do.")
        return BakedClips(self._skeleton, self._surfaces, clips, list(misses.values()), notes)

    def _follow(self, progress: Progress) -> dict[str, Clip]:
        """Return the clips as the joints and the meshes' own shapes play them."""
        places: dict[str, list[Array]] = defaultdict(list)
        weights: dict[str, list[list[Array]]] = defaultdict(list)
        for name, _, graph in self._visit(self._moments, progress):
            places[name].append(self._joints.places(graph))
            weights[name].append([each.weights(graph) for each in self._surfaces])
        clips = {}
        for name, frames in self._spans.items():
            keys, motions = self._skeleton.follow(np.array(places[name]) @ np.linalg.pinv(self._rests))
            clips[name] = Clip(frames, keys, motions, list(map(np.array, zip(*weights[name], strict=True))))
        return clips

    def _shortfalls(
        self, clips: dict[str, Clip], numbers: Iterable[int], count: int, progress: Progress
    ) -> dict[int, Array]:
        """Return (count, vertices, 3) for these surfaces, in the poses that are least like one another."""
        poses = [np.hstack([each.keys.reshape(len(each.keys), -1), *each.weights]) for each in clips.values()]
        moments = [self._moments[index] for index in most_varied(np.concatenate(poses), count)]
        found: dict[int, list[Array]] = {number: [] for number in numbers}
        for name, row, graph in self._visit(moments, progress):
            for number, own in found.items():
                own.append(self._shortfall(number, clips[name], row, graph))
                self._known[number, clips[name], row] = own[-1]
        return {number: np.array(own) for number, own in found.items()}

    def _correct(
        self, clips: dict[str, Clip], shapes: Mapping[int, Array], progress: Progress
    ) -> dict[int, float]:
        """Give some surfaces these shapes, and the clips their weights. Returns how far each still strays."""
        misses = dict.fromkeys(shapes, 0.0)
        amounts: dict[int, list[Array]] = {number: [] for number in shapes}
        for name, row, graph in self._visit(self._moments, progress):
            for number, own in shapes.items():
                missing = self._shortfall(number, clips[name], row, graph)
                amount = np.tensordot(own, missing, 2)
                left = farthest(missing - np.tensordot(amount, own, 1))
                misses[number] = max(misses[number], left * self._metres)
                amounts[number].append(amount)
        for number, own in shapes.items():
            deltas, weights = as_plain_shapes(own, np.array(amounts[number]))
            _add_correctives(self._surfaces[number], deltas)
            for clip in clips.values():
                clip.weights[number] = np.hstack([clip.weights[number], weights[: len(clip.frames)]])
                weights = weights[len(clip.frames) :]
        return misses

    def _shortfall(self, number: int, clip: Clip, row: int, graph: Depsgraph) -> Array:
        if (known := self._known.get((number, clip, row))) is not None:
            return known
        surface = self._surfaces[number]
        missing = surface.skin.shortfall(surface.points(graph), clip.motions[row], clip.weights[number][row])
        return missing.astype(np.float32)

    def _visit(
        self, moments: list[tuple[str, int]], progress: Progress
    ) -> Iterator[tuple[str, int, Depsgraph]]:
        """Play each of these, a clip's name and a row of it, and yield it with the scene as it then is."""
        playing = None
        for done, (name, row) in enumerate(moments):
            if name != playing:
                self._play(playing := name)
            if done % 10 == 0:
                progress(done / len(moments), f"Playing {name}")
            self._character.scene.frame_set(self._spans[name][row])
            yield name, row, self._character.context.evaluated_depsgraph_get()

    def _play(self, name: str) -> Result:
        character = self._character
        action = self._results[name]
        is_playing = action == lookup.playing(character.head)
        result = absorb(character, action) if is_playing else editing.play(character, action)
        if not self._body:
            _still_the_body(result, with_holders(self._cast))
        return result


def _add_correctives(surface: ExportedMesh, deltas: Array) -> None:
    """Add shapes with names that no other export's have, since its clips would not fit them."""
    mark = zlib.crc32(deltas.tobytes()) % 2**16
    surface.shapes += [f"Corrective_{mark:04x}_{number + 1:02d}" for number in range(len(deltas))]
    surface.skin = replace(surface.skin, deltas=np.concatenate([surface.skin.deltas, deltas]))


def _show_only(character: Character, cast: list[Object]) -> None:
    """Have Blender evaluate these, though they be hidden, and spend no time on other meshes."""
    scene = character.scene
    scene.render.frame_map_new = scene.render.frame_map_old
    for each in scene.objects:
        if each in cast or each.type == "MESH":
            each.hide_viewport = each not in cast
    for each in (each for each in cast if each not in scene.collection.objects[:]):
        scene.collection.objects.link(each)
    timeline.refresh(scene)


@contextmanager
def _at_rest(character: Character) -> Iterator[None]:
    """Put every armature at rest, and any object that turns as a head or an eye."""
    rigs = {each.data: each.data.pose_position for each in character.scene.objects if each.pose}
    for rig in rigs:
        rig.pose_position = "REST"
    character.context.view_layer.update()
    for joint in skeleton.joints(character.head).values():
        if isinstance(joint, Object):
            setattr(joint, joints.attribute(joint), joints.rest_values(joint))
    try:
        yield
    finally:
        for rig, position in rigs.items():
            rig.pose_position = position


def _still_the_body(result: Result, owners: list[Object]) -> None:
    """Mute all that moves these objects, but for the face, the head and the eyes."""
    channels = [slot.channel for slot in result.layout.slots]
    for owner in owners:
        paths = {channel.path for channel in channels if channel.owner == owner}
        bones = {*map(drivers.bone_in, paths), *(face_bones.parts(owner) if owner.pose else ())} - {None}
        actions = [animation.playing(owner), *(strip.action for strip in animation.strips_of(owner))]
        for curve in (curve for action in actions if action for curve in versions.curves(action, owner)):
            curve.mute |= curve.data_path not in paths and drivers.bone_in(curve.data_path) not in bones
        if owner.pose:
            for bone in owner.pose.bones:
                if bone.name not in bones:
                    bone.matrix_basis.identity()
        owner.update_tag()
