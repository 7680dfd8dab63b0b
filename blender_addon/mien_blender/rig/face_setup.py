"""What is known of a face beyond its mesh: the artist's choices, its location, what it declares."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object, PoseBone

from mien.arrays import Array
from mien.rig import FaceSetup, Mix, Place
from mien.storage import check_version

from ..blend import overrides
from . import shape_keys, skeleton, vrm
from .face_properties import WITNESSES, MienFaceCheck
from .geometry import Geometry, triples

_VERSION = 1


def read(meshes: Sequence[Object], geometry: Geometry) -> FaceSetup:
    """Return the face's location and its eyes' joints, in the space of the `geometry`."""
    head = meshes[0]
    kept = MienFaceCheck.of(head)
    places = _as_places(_places_now(head) @ geometry.scale[:3, :3])
    still_true = not kept.placed and kept.located_on and kept.located_on == _digest(head)
    return FaceSetup(
        eye_joints=_eye_joints(head, geometry),
        location=places if kept.placed else (),
        located=places if still_true else (),
    )


def with_shapes(setup: FaceSetup, meshes: Sequence[Object], shapes: Mapping[str, str]) -> FaceSetup:
    """Return the setup with the artist's poses and the declared expressions. `shapes` has each id's name."""
    poses = {
        act: {shapes[own]: weight for own, weight in mix.items() if own in shapes} or mix
        for act, mix in chosen(meshes[0]).items()
    }
    declared: dict[str, dict[str, float]] = {}
    for expression, key, weight in vrm.binds(skeleton.armature_of(meshes[0]), meshes):
        if name := shape_keys.channel(key, shapes.values()) or shapes.get(key):
            declared.setdefault(expression, {})[name] = float(weight)
    return replace(setup, poses=poses, declared=declared)


def chosen(head: Object) -> dict[str, dict[str, float]]:
    """Return the artist's mix for each act that has one, with shapes by their ids."""
    if not MienFaceCheck.of(head).poses:
        return {}
    kept = json.loads(head.mien_face_check.poses)
    check_version("face check", kept["version"], _VERSION)
    return dict(kept["poses"])


def choose(head: Object, act: str, mix: Mix | None) -> None:
    """Keep a mix of shapes, by their ids, for an act. None leaves the act to Mien again."""
    poses = {name: each for name, each in {**chosen(head), act: mix}.items() if each is not None}
    overrides.open_up(head)
    head.mien_face_check.poses = json.dumps({"version": _VERSION, "poses": poses}) if poses else ""


def locate(head: Object, places: Array | None, by_hand: bool) -> None:
    """Keep the (5, 3) places of the face, in the head's own space. None has them found again."""
    overrides.open_up(head)
    kept = head.mien_face_check
    kept.location = np.zeros(15) if places is None else places.ravel()
    kept.placed = by_hand and places is not None
    kept.located_on = "" if places is None else _digest(head)
    kept.witnesses = _witnesses(head).ravel()


def _places_now(head: Object) -> Array:
    """Return the (5, 3) stored places, carried along if the whole mesh has since been moved or scaled."""
    kept = MienFaceCheck.of(head)
    places = np.reshape(kept.location, (5, 3))
    if not kept.placed or kept.located_on == _digest(head):
        return places
    before = np.c_[np.reshape(kept.witnesses, (-1, 3)), np.ones(WITNESSES)]
    now = _witnesses(head)
    change, _, rank, _ = np.linalg.lstsq(before, now, rcond=None)
    if rank < 4 or not np.allclose(before @ change, now, rtol=0, atol=1e-4 * float(np.ptp(now))):
        return places  # it was sculpted
    mirrored = np.linalg.det(change[:3]) < 0
    return (places @ change[:3] + change[3])[[1, 0, 3, 2, 4] if mirrored else slice(None)]


def _witnesses(head: Object) -> Array:
    points = triples(head.data.vertices, "co")
    return points[np.linspace(0, len(points) - 1, WITNESSES).astype(int)]


def _digest(head: Object) -> str:
    return f"{zlib.crc32(triples(head.data.vertices, 'co').data):08x}"


def _eye_joints(head: Object, geometry: Geometry) -> tuple[Place, ...]:
    joints = skeleton.joints(head)
    places = []
    for joint in filter(None, map(joints.get, ("left_eye", "right_eye"))):
        joint = skeleton.aimed_by(joint) or joint
        at = joint.bone.head_local[:] if isinstance(joint, PoseBone) else (0, 0, 0)
        places.append((geometry.placed(skeleton.owner_of(joint), head) @ [*at, 1])[:3])
    return _as_places(np.round(places, 5)) if len(places) == 2 else ()


def _as_places(points: Array) -> tuple[Place, ...]:
    return tuple((x, y, z) for x, y, z in points.tolist())
