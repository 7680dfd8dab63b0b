"""Playing a rig to see what its controls do. Whatever happens, it is put back as it was."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import ID, Object, PoseBone, ShapeKey

from mien.arrays import Array, lengths
from mien.controls.dials import Dial, Effect, Pose
from mien.controls.sliders import DrivenKeys
from mien.errors import MienError

from ..blend import versions
from . import shape_keys
from .addresses import Address, Owners
from .control_channels import ControlChannels
from .geometry import Geometry, triples

# Modifiers that keep the vertices as they are numbered. Any other is off while the rig is played.
DEFORMING = {
    *("ARMATURE", "LATTICE", "HOOK", "MESH_DEFORM", "SURFACE_DEFORM", "CURVE", "CAST", "WARP", "MIRROR"),
    *("SMOOTH", "CORRECTIVE_SMOOTH", "LAPLACIANSMOOTH", "LAPLACIANDEFORM", "SHRINKWRAP", "SIMPLE_DEFORM"),
}
_AT_REST = {
    "location": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
    "scale": (1, 1, 1),
}
_NOISE = 2e-6  # of the character's size


class RigProbe:
    """Made by `at_rest`. `rests` has each dial whose rest is not zero."""

    def __init__(self, meshes: Sequence[Object], geometry: Geometry, rests: dict[str, float]) -> None:
        self._meshes = meshes
        self._geometry = geometry
        self._owners = Owners(meshes[0])
        self.rests = rests
        self._posed = dict[str, float]()
        self._driven: dict[str, ShapeKey] = {}
        for keys in filter(None, (mesh.data.shape_keys for mesh in meshes)):
            for name in shape_keys.driven_shapes(keys):
                self._driven.setdefault(name, keys.key_blocks[name])

    def settle(self, dials: Sequence[Dial], before: dict[str, float]) -> list[Dial]:
        """Find each dial's rest, and return the dials with their limits from there and their places.

        Rest is zero, unless the driven keys are nearer to theirs at its default or where it was `before`.
        """
        for dial in dials:
            self.rests[dial.key] = float(np.clip(Address.of(dial.key).neutral, dial.least, dial.most))
        self._set(dict.fromkeys(self.rests, 0.0))
        for dial in dials:
            if self._key_values().any():
                for other in self._other_rests(dial, before):
                    usual = self.rests[dial.key]
                    strain = np.abs(self._key_values()).sum()
                    self.rests[dial.key] = other
                    self._set({dial.key: 0.0})
                    if np.abs(self._key_values()).sum() > strain - 0.01:
                        self.rests[dial.key] = usual
                        self._set({dial.key: 0.0})
        return [self._from_rest(dial) for dial in dials]

    def take_rest(self) -> None:
        self._set(dict.fromkeys(self.rests, 0.0))
        self._rest = self._points()
        self._rest_keys = self._key_values()
        self._noise = _NOISE * np.abs(self._rest).max()

    def driven_keys(self) -> DrivenKeys:
        blocks = list(self._driven.values())
        size = np.diag(self._geometry.scale)[:3].mean()
        peaks = [
            size * lengths(triples(b.points, "co") - triples(b.relative_key.points, "co")).max()
            for b in blocks
        ]
        room = np.reshape([(b.slider_min, b.slider_max) for b in blocks], (-1, 2)) - self._rest_keys[:, None]
        return DrivenKeys(tuple(self._driven), np.array(peaks), room)

    def play(self, pose: Pose) -> Effect:
        self._set({**dict.fromkeys(self._posed, 0.0), **pose})
        self._posed = dict(pose)
        moves = self._points() - self._rest
        moves[lengths(moves) < self._noise] = 0
        return Effect(moves, self._key_values() - self._rest_keys)

    def play_key(self, blocks: Sequence[ShapeKey]) -> Array:
        """Return (vertices, 3): all that a weight of 1 does, through whatever the key drives."""
        weight = min(blocks[0].slider_max, 1) or blocks[0].slider_min or 1
        for block in blocks:
            block.value = weight
        moves = self.play({}).moves / np.float32(weight)
        for block in blocks:
            block.value = 0
        return moves

    def _set(self, pose: Pose) -> None:
        dials = ControlChannels(list(pose), self._owners, self.rests)
        for channel, value in zip(
            dials.channels, dials.values(np.array([list(pose.values())]))[0], strict=True
        ):
            channel.set(value)
        bpy.context.view_layer.update()

    def _key_values(self) -> Array:
        graph = bpy.context.evaluated_depsgraph_get()
        blocks = self._driven.items()
        return np.array([block.id_data.evaluated_get(graph).key_blocks[name].value for name, block in blocks])

    def _points(self) -> Array:
        graph = bpy.context.evaluated_depsgraph_get()
        parts = []
        shown = [mesh.evaluated_get(graph) for mesh in self._meshes]
        for index, mesh in enumerate(shown):
            relative = (
                np.array(shown[0].matrix_world.inverted_safe() @ mesh.matrix_world) if index else np.eye(4)
            )
            matrix = (self._geometry.scale @ relative).astype(np.float32)
            points = triples(mesh.data.vertices, "co") @ matrix[:3, :3].T + matrix[:3, 3]
            if len(points) != self._geometry.counts[index] and not index:
                raise MienError(f"the Mirror modifier of {mesh.name} renumbers its vertices; apply it first")
            parts.append(
                points
                if len(points) == self._geometry.counts[index]
                else np.zeros((self._geometry.counts[index], 3), np.float32)
            )
        return np.concatenate(parts)[self._geometry.kept]

    def _other_rests(self, dial: Dial, before: dict[str, float]) -> list[float]:
        channel, *more = Address.of(dial.key).channels(self._owners)
        if more or (isinstance(channel.target, PoseBone) and not channel.custom):
            return []
        default = (
            channel.target.id_properties_ui(channel.custom).as_dict()["default"] if channel.custom else 0
        )
        tried = [default if isinstance(default, float | int) else 0, dial.most, before[dial.key]]
        return [float(each) for each in tried if np.isfinite(each) and dial.least <= each <= dial.most]

    def _from_rest(self, dial: Dial) -> Dial:
        channel = Address.of(dial.key).channels(self._owners)[0]
        rest = self.rests[dial.key]
        dial = replace(dial, least=dial.least - rest, most=dial.most - rest)
        if dial.kind == "value":
            return dial
        place = self._geometry.placed(cast(Object, channel.owner), self._meshes[0])
        at = channel.target.bone.head_local[:] if isinstance(channel.target, PoseBone) else (0, 0, 0)
        unit = float(np.linalg.norm(place[:3, 0])) if dial.kind == "location" else 1.0
        return replace(dial, unit=unit, pivot=tuple((place @ [*at, 1])[:3].tolist()))


@contextmanager
def at_rest(meshes: Sequence[Object], keys: Sequence[str]) -> Iterator[dict[str, float]]:
    """Switch off animation, poses and shape keys inside the block. Yield what the dials `keys` were."""
    owners = Owners(meshes[0])
    channels = {key: Address.of(key).channels(owners) for key in keys}
    before = {channel: channel.get() for each in channels.values() for channel in each}
    targets = list(dict.fromkeys([*filter(None, [owners.armature]), *(each.owner for each in before)]))
    armatures = [each for each in targets if getattr(each, "pose", None)]
    all_keys = [mesh.data.shape_keys for mesh in meshes if mesh.data.shape_keys]
    with ExitStack() as undo:
        # These are undone last, since an action that is put back overwrites a pose that is not yet keyed.
        undo.callback(bpy.context.view_layer.update)
        undo.callback(lambda: [channel.set(value) for channel, value in before.items()])
        arrays = [(each.pose.bones, name, rest) for each in armatures for name, rest in _AT_REST.items()]
        arrays += [(each.key_blocks, "value", (0,)) for each in all_keys]
        for items, name, rest in arrays:
            values = np.empty(len(items) * len(rest), np.float32)
            items.foreach_get(name, values)
            undo.callback(_fill, items, name, values)
        undo.callback(bpy.context.view_layer.update)
        for owner in (*targets, *all_keys):
            _silence(owner, undo)
        for armature in armatures:
            _for_now(armature.data, "pose_position", "POSE", undo)
        for mesh in meshes:
            _for_now(mesh, "show_only_shape_key", False, undo)
            _for_now(mesh, "hide_viewport", False, undo)
            for modifier in (each for each in mesh.modifiers if each.type not in DEFORMING):
                _for_now(modifier, "show_viewport", False, undo)
        for items, name, rest in arrays:
            _fill(items, name, np.tile(np.array(rest, np.float32), len(items)))
        yield {key: before[each[0]] for key, each in channels.items()}


def _fill(items: Any, name: str, values: Array) -> None:
    items.foreach_set(name, values)
    items.id_data.update_tag()


def _for_now(target: Any, attribute: str, value: Any, undo: ExitStack) -> None:
    if getattr(target, attribute) != value:
        undo.callback(setattr, target, attribute, getattr(target, attribute))
        setattr(target, attribute, value)


def _silence(owner: ID, undo: ExitStack) -> None:
    data = owner.animation_data
    if data and data.use_tweak_mode:
        raise MienError("leave the NLA editor's tweak mode first")
    if data and data.nla_tracks:
        _for_now(data, "use_nla", False, undo)
    if data and data.action:
        undo.callback(versions.assign, data, data.action, owner)
        data.action = None
