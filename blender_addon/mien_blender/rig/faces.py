"""A character's meshes as one core `Rig`, and the way back from the rig's vertices to the scene."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Context, Object

from mien.arrays import Array, Indices
from mien.controls.survey import ControlSurvey
from mien.errors import MienError, listed
from mien.prepare.rig_axes import standing_rotation
from mien.rig import Place, Rig

from . import drivers, face_setup, identity, probing
from .channels import FaceChannels, shape_limits
from .characters import Character
from .face_properties import MienFaceCheck
from .geometry import triples
from .shape_keys import driven_shapes


@dataclass(frozen=True, eq=False)
class Face:
    """A `rig` and where it came from. It holds none of Blender's data, so it can outlive an undo.

    The mesh with the id `meshes[i]` has the vertices from `starts[i]`, its own first and any mirrored ones
    after. The rig of a very dense character has only those in `kept`, and `stand_in` says which of them
    stands for each. `to_local` (4, 4) carries the rig's space into the head object's.
    """

    rig: Rig
    meshes: tuple[str, ...]
    starts: tuple[int, ...]
    kept: Indices
    stand_in: Indices
    to_local: Array
    notes: tuple[str, ...]

    def rig_vertex(self, mesh: str, vertex: int) -> int | None:
        """Return the rig's number for a vertex of the mesh with this id, or of the head if that is empty."""
        ends = (*self.starts[1:], len(self.stand_in))
        spans = dict(zip(self.meshes, map(range, self.starts, ends), strict=True))
        span = spans.get(mesh or self.meshes[0], range(0))
        return int(self.stand_in[span[vertex]]) if 0 <= vertex < len(span) else None

    def mesh_vertex(self, vertex: int) -> tuple[str, int]:
        """Return the mesh's id and its own number for a vertex of the rig: the inverse of `rig_vertex`."""
        part = bisect_right(self.starts, self.kept[vertex]) - 1
        return self.meshes[part] if part else "", int(self.kept[vertex]) - self.starts[part]


# The characters that were read last, by their heads. A slider cannot wait for one to be read again.
_KEPT = 8
_KEPT_BYTES = 2**27
_last: dict[int, Face] = {}


def recall(character: Character, shapes: Sequence[str] = ()) -> Face:
    """Return the face as it was last read, or read it again if its `shapes` have changed."""
    face = _last.get(character.head.session_uid)
    return face if face and face.rig.names == tuple(shapes or shape_limits(character)) else read(character)


def read(character: Character) -> Face:
    """Read the character at rest, at its size in the scene.

    Its shapes are its keys, and poses of its controls.
    """
    before = _last.pop(character.head.session_uid, None)
    while _last and (
        len(_last) >= _KEPT or sum(each.rig.deltas.nbytes for each in _last.values()) > _KEPT_BYTES
    ):
        del _last[next(iter(_last))]
    known = [each.rig for each in (before, *_last.values()) if each]
    examined = probing.Examination(character)
    survey = examined.survey()
    geometry = examined.geometry
    meshes = examined.meshes
    ranges = shape_limits(character)
    if not ranges:
        raise MienError(_nothing_to_pose(character.head, examined.found.offered, survey))
    rows = {name: row for row, name in enumerate(ranges)}
    deltas = geometry.key_deltas(ranges, examined.blocks)
    if survey:
        for name, delta in survey.keys.items():
            deltas[rows[name]] = delta
        for name, shape in survey.shapes.items():
            deltas[rows[name]] += shape.delta
    chosen = ((each.name, getattr(each, "role", "AUTO")) for each in character.settings.shapes)
    roles = {name: role.lower() for name, role in chosen if role != "AUTO" and name in ranges}
    named = {own: name for name, own in shape_ids(character).items()}
    setup = face_setup.with_shapes(examined.setup, meshes, named)
    limits = np.array(list(ranges.values()))
    rig = Rig(geometry.neutral, geometry.triangles, tuple(ranges), deltas, limits, roles, setup)
    standing = np.eye(4)
    if not any(_is_same(each, rig) for each in known):  # or it stands already
        standing[:3, :3] = standing_rotation(rig, geometry.likely_up)
    if not np.allclose(standing, np.eye(4)):
        for points in (rig.neutral, *rig.deltas):  # in place, since a second copy may not fit in memory
            points[:] = points @ standing[:3, :3].T.astype(np.float32)
        rig = replace(rig, setup=setup.moved(standing))
    _last[character.head.session_uid] = Face(
        next((each for each in known if _is_same(each, rig)), rig),  # with all that has been found of it
        tuple(map(identity.id_of, meshes)),
        geometry.starts,
        geometry.kept,
        geometry.stand_in,
        np.linalg.inv(standing @ geometry.scale),
        (*_notes(character.head, survey), *_hidden(character)),
    )
    return _last[character.head.session_uid]


def shape_ids(character: Character) -> dict[str, str]:
    """Return, by each shape's name, what it is known by when it has been renamed."""
    channels = FaceChannels(character.head, character.shape_keys, probing.known(character.head))
    return dict(zip(channels.shapes, channels.shape_ids, strict=True))


def remember_location(character: Character, places: Sequence[Place]) -> None:
    """Keep with the character the five places that were found on its rig, unless it has them."""
    face = recall(character)
    if not (face.rig.setup.location or character.head.library):
        local = np.array(places) @ face.to_local[:3, :3].T
        face_setup.locate(character.head, local, by_hand=False)


def _is_same(old: Rig, new: Rig) -> bool:
    """Return whether a rig is unchanged, so that all that was worked out about it can be used again."""
    arrays = ("limits", "neutral", "triangles", "deltas")
    if old is new:
        return True
    alike = (old.names, old.roles, old.setup) == (new.names, new.roles, new.setup)
    return alike and all(np.array_equal(getattr(old, name), getattr(new, name)) for name in arrays)


def posed(context: Context, mesh: Object) -> Array:
    """Return the mesh's (vertices, 3) in the world, as it is drawn now.

    Subdivision and Mirror add their vertices at the end.
    """
    evaluated = mesh.evaluated_get(context.evaluated_depsgraph_get())
    vertices = evaluated.data.vertices
    if len(vertices) < len(mesh.data.vertices):  # a Mask or Decimate modifier has renumbered them
        vertices = mesh.data.vertices
    matrix = np.array(evaluated.matrix_world)
    return triples(vertices, "co") @ matrix[:3, :3].T + matrix[:3, 3]


def _nothing_to_pose(head: Object, controls: Mapping[str, bool], survey: ControlSurvey | None) -> str:
    if survey and survey.moving and not MienFaceCheck.of(head).placed:
        return (
            f"Mien is unsure where the face of {head.name} is; click Locate the Face in the Character panel"
        )
    if controls and not any(controls.values()):
        return f"{head.name} has nothing to pose; tick some controls in Character > Controls and Poses"
    if bpy.app.autoexec_fail and drivers.live(head.data.shape_keys):
        return f"the drivers of {head.name} need scripts, which Blender has switched off for this file"
    keys = "every shape key is muted or has a driver" if head.data.shape_keys else "it has no shape keys"
    return f"{head.name} has nothing to pose: {keys}, and no control or bone moves its face"


def _hidden(character: Character) -> tuple[str, ...]:
    parts = [each.name for each in character.hidden_parts]
    return (f"Hidden, so left still: {listed(parts)}.",) if parts else ()


def _notes(head: Object, survey: ControlSurvey | None) -> tuple[str, ...]:
    if survey and survey.shapes:
        return survey.notes
    driven = driven_shapes(head.data.shape_keys) if head.data.shape_keys else []
    return (f"Left to their drivers: {listed(driven)}.",) if driven else ()
