"""A scene of nothing but one skeleton and its skins, which Blender's exporters write without loss."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Context, Object
from mathutils import Matrix

from mien.arrays import Array
from mien.clips.checking import STILL, Contents
from mien.clips.gltf import ClipChannels, Glb
from mien.clips.skeleton import PARTS, SCALE, TRANSLATION
from mien.errors import MienError
from mien.result.keys import straight_keys

from ..blend import fcurves, timeline, versions
from ..blend.reports import reason
from . import textures
from .recording import BakedClips
from .surfaces import ExportedMesh

NAME = "Mien Clips"  # of the scene. It stands in both formats, and so marks a file as Mien's
_ATTRIBUTES = {"translation": "location", "rotation": "rotation_quaternion", "scale": "scale"}
_BONE_LENGTH = 0.05  # in the world
_HAIR = 1e-5  # in the world
_FIRST_FRAME = 10  # so that there are frames before it, at which all is at rest
_FBX = {
    "use_mesh_modifiers": False,
    "bake_anim_use_all_actions": False,
    "bake_anim_use_nla_strips": True,
    "bake_anim_simplify_factor": 0,
    "add_leaf_bones": False,
    "path_mode": "COPY",
    "embed_textures": True,
}

Curves = dict[tuple[str, int], Array]


class Stage:
    """The open scene, emptied and filled with the recording's character."""

    def __init__(self, context: Context, recording: BakedClips) -> None:
        self._scene = context.scene
        self._recording = recording
        self._at_rest: bytes | None = None
        kept = [each.data for each in recording.surfaces]
        names = [each.original.data.name for each in recording.surfaces]
        gone = [*bpy.data.objects, *bpy.data.armatures, *bpy.data.actions, *bpy.data.meshes]
        bpy.data.batch_remove([each for each in gone if each not in kept])
        for data, name in zip(kept, names, strict=True):
            data.name = name
        self._scene.name = NAME
        self._scene.animation_data_clear()
        self._keyed_joints = self._find_keyed_joints()
        self._rig, self._bones = self._add_rig(context)
        self._meshes = [self._add_mesh(each) for each in recording.surfaces]
        self._keyed_shapes = [self._settle_shapes(number) for number in range(len(self._meshes))]

    def contents(self, name: str) -> Contents:
        """Return what a file has to hold of this clip."""
        clip = self._recording.clips[name]
        shapes = sum(int((np.ptp(each, axis=0) > STILL).sum()) for each in clip.weights)
        joints_move = any(
            np.ptp(each, axis=0).max() > 10 * STILL for each in self._channels(name).joints.values()
        )
        return Contents((len(clip.frames) - 1) / timeline.rate(self._scene), shapes, joints_move)

    def as_gltf(self, names: Collection[str], scratch: Path) -> Glb:
        """Return the character with these clips, by way of a file in the folder `scratch`."""
        if self._at_rest is None:
            _export(
                bpy.ops.export_scene.gltf,
                scratch / "rest.glb",
                use_active_scene=True,
                export_animations=False,
            )
            self._at_rest = (scratch / "rest.glb").read_bytes()
        glb = Glb(self._at_rest)
        glb.limit_materials()
        for name in names:
            glb.add_clip(name, self._channels(name))
        return glb

    def as_fbx(self, names: Collection[str], scratch: Path) -> bytes:
        """Return the character with these clips. Each strip of the armature's becomes a take."""
        textures.expose({each for mesh in self._meshes for each in mesh.data.materials if each})
        for mesh in (each for each in self._meshes if each.name in self._bones):
            mesh.name += "_Mesh"  # since engines find what an FBX animates by its name
        self._lay_out(names)
        _export(bpy.ops.export_scene.fbx, scratch / "clips.fbx", **_FBX)
        return (scratch / "clips.fbx").read_bytes()

    def _add_rig(self, context: Context) -> tuple[Object, list[str]]:
        """Return the armature, and the name that each joint has in it."""
        skeleton = self._recording.skeleton
        rig = bpy.data.objects.new(skeleton.names[0], bpy.data.armatures.new(skeleton.names[0]))
        rig.rotation_mode = "QUATERNION"
        for part, columns in PARTS.items():
            setattr(rig, _ATTRIBUTES[part], skeleton.rest_keys[0, columns])
        self._scene.collection.objects.link(rig)
        context.view_layer.objects.active = rig
        bpy.ops.object.mode_set(mode="EDIT")
        bones: list[Any] = [None]
        rests = np.linalg.inv(skeleton.rests[0]) @ skeleton.rests
        for joint in range(1, len(rests)):
            bone = rig.data.edit_bones.new(skeleton.names[joint])
            bone.parent = bones[skeleton.parents[joint]]
            bone.tail = (0, _BONE_LENGTH / abs(rig.scale.x), 0)
            # Blender's FBX importer pins a bone that is exactly in line with its parent, and it cannot slide.
            slides = (joint, "translation") in self._keyed_joints
            aside = slides * (-1) ** len(bone.parent_recursive) * _HAIR / abs(rig.scale.x)
            bone.matrix = Matrix(rests[joint].tolist()) @ Matrix.Translation((aside, 0, 0))
            bones.append(bone)
        names = ["", *(bone.name for bone in bones[1:])]
        bpy.ops.object.mode_set(mode="OBJECT")
        return rig, names

    def _add_mesh(self, surface: ExportedMesh) -> Object:
        """Return it as a child of the armature, in that one's own space."""
        skin = surface.skin
        data = surface.data
        inward = np.linalg.inv(self._recording.skeleton.rests[0])
        data.transform(Matrix((inward @ surface.place).tolist()))
        if np.linalg.det(inward @ surface.place) < 0:
            data.flip_normals()
        mesh = bpy.data.objects.new(surface.name, data)
        self._scene.collection.objects.link(mesh)
        mesh.parent = self._rig
        mesh.modifiers.new("Armature", "ARMATURE").object = self._rig
        mesh.vertex_groups.clear()
        used = np.unique(skin.joints[skin.weights > 0]).tolist()
        groups = {joint: mesh.vertex_groups.new(name=self._bones[joint]) for joint in used}
        for vertex, column in np.argwhere(skin.weights > 0).tolist():
            groups[skin.joints[vertex, column]].add([vertex], skin.weights[vertex, column], "REPLACE")
        mesh.shape_key_clear()
        if surface.shapes:
            neutral = np.empty((len(data.vertices), 3), np.float32)
            mesh.shape_key_add(name="Basis").points.foreach_get("co", neutral.ravel())
            for name, delta in zip(surface.shapes, skin.deltas, strict=True):
                block = mesh.shape_key_add(name=name, from_mix=False)
                block.points.foreach_set(
                    "co", (neutral + delta @ inward[:3, :3].T).astype(np.float32).ravel()
                )
                block.slider_min = -10
                block.slider_max = 10
        return mesh

    def _find_keyed_joints(self) -> list[tuple[int, str]]:
        """Return the parts of the joints' keys that leave their rest. The others are free for an engine."""
        skeleton = self._recording.skeleton
        away = [np.abs(clip.keys - skeleton.rest_keys).max(0) for clip in self._recording.clips.values()]
        farthest = np.max(away, axis=0)
        farthest[1:, TRANSLATION] *= np.abs(skeleton.rest_keys[0, SCALE]).max()
        return [
            (joint, part)
            for joint, own in enumerate(farthest)
            for part, columns in PARTS.items()
            if own[columns].max() > STILL / 10
        ]

    def _settle_shapes(self, number: int) -> list[int]:
        """Give a mesh's shapes that never move their values, and return the others."""
        weights = np.concatenate([clip.weights[number] for clip in self._recording.clips.values()])
        moves = np.ptp(weights, axis=0) > STILL / 10
        for column, value in enumerate(np.where(moves, 0, weights[0])):
            self._meshes[number].data.shape_keys.key_blocks[column + 1].value = value
        return np.flatnonzero(moves).tolist()

    def _channels(self, name: str) -> ClipChannels:
        clip = self._recording.clips[name]
        meshes = zip(self._meshes, clip.weights, self._keyed_shapes, strict=True)
        return ClipChannels(
            np.arange(len(clip.frames)) / timeline.rate(self._scene),
            {
                (self._bones[joint], part): clip.keys[:, joint, PARTS[part]]
                for joint, part in self._keyed_joints
            },
            {mesh.name: weights for mesh, weights, keyed in meshes if keyed},
        )

    def _joint_curves(self, name: str) -> Curves:
        curves: Curves = {}
        for (bone, part), values in self._channels(name).joints.items():
            path = (self._rig.pose.bones[bone] if bone else self._rig).path_from_id(_ATTRIBUTES[part])
            curves |= {(path, index): column for index, column in enumerate(values.T)}
        # A strip needs a curve.
        return curves or {("hide_render", 0): np.zeros(len(self._recording.clips[name].frames))}

    def _lay_out(self, names: Collection[str]) -> None:
        """Put the clips one after another, each on NLA tracks of its name, in place of any before."""
        for owner in (self._rig, *bpy.data.shape_keys):
            owner.animation_data_clear()
        bpy.data.batch_remove(bpy.data.actions[:])
        start = _FIRST_FRAME
        for name in names:
            clip = self._recording.clips[name]
            frames = start + np.arange(len(clip.frames))
            _add_track(self._rig, name, frames, self._joint_curves(name))
            for mesh, weights, keyed in zip(self._meshes, clip.weights, self._keyed_shapes, strict=True):
                if keyed:
                    keys = mesh.data.shape_keys
                    paths = {n: keys.key_blocks[n + 1].path_from_id("value") for n in keyed}
                    _add_track(keys, name, frames, {(paths[n], 0): weights[:, n] for n in keyed})
            start += len(frames) + 1
        self._scene.frame_start = 0
        self._scene.frame_end = start
        self._scene.frame_set(0)


def _add_track(owner: ID, name: str, frames: Array, curves: Mapping[tuple[str, int], Array]) -> None:
    action = bpy.data.actions.new(name)
    bag = versions.editable_bag(action, owner)
    for (path, index), values in curves.items():
        fcurves.write_keys(bag.fcurves.new(path, index=index), straight_keys(frames, values))
    track = (owner.animation_data or owner.animation_data_create()).nla_tracks.new()
    track.name = name
    strip = track.strips.new(name, int(frames[0]), action)
    versions.assign(strip, action, owner)
    strip.name = name
    strip.extrapolation = "NOTHING"


def _export(exporter: Any, path: Path, **options: Any) -> None:
    try:
        exporter(filepath=str(path), **options)
    except RuntimeError as error:
        raise MienError(f"Blender's exporter failed: {reason(error)}") from error
