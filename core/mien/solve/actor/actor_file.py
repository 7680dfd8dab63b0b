"""The `.actor` file: a zip of a JSON header and plain arrays, with no pickle. It holds no rig."""

import io
from typing import IO, Any

import numpy as np

from ...archive import LARGEST, Archive, checking, in_folder, require
from ...errors import about
from ...face.geometry.landmarks import COUNT
from ...face.names.expressions import ONE_WAY_EXPRESSIONS, TWO_WAY_EXPRESSIONS
from ...prepare.likeness import Likeness
from ...storage import Arrays, FilePath, pack, replacing, unpack
from ...take import RelaxedFace
from .actor import Actor, MarkerActor, RestPose, WeightActor
from .marker_model import MarkerModel
from .marker_set import radius
from .pose_library import PoseLibrary
from .range_of_motion import LEAST_MARKERS, RangeOfMotion
from .stabiliser import Stabiliser

VERSION = 2

_WHAT = "Mien actor"
_MOST_BYTES = 2**28

_POSE = ("markers", "xyz")
_FACING = {"facing": ("xyz", "xyz")}
_STABILISER = {"shape": _POSE, "steadiness": ("markers",), "size": (), "axes": ("xyz", "xyz")}
_LIBRARY = {"modes": ("modes", "width"), "noise": (), "exemplars": ("exemplars", "modes")}
_LIKENESS = {"views": ("takes", "views", "landmarks", "across")}
_RELAXED = {"scores": ("scores",), "landmarks": ("landmarks", "xyz")}
_FACE = {"flicks": ("flicks", "ends", *_POSE), "expressions": ("expressions", *_POSE)}


def save_actor(actor: Actor, path: FilePath) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(actor_to_bytes(actor))


def load_actor(path: FilePath) -> Actor:
    with about(path):
        return _read(path)


def actor_to_bytes(actor: Actor) -> bytes:
    return pack(_WHAT, VERSION, *actor_parts(actor), compress=False)


def actor_from_bytes(data: bytes) -> Actor:
    return _read(io.BytesIO(data))


def actor_parts(actor: Actor) -> tuple[dict[str, Any], Arrays]:
    rest = {"take": actor.rest.take, "frame": actor.rest.frame, "relaxed": bool(actor.rest.relaxed)}
    header: dict[str, Any] = {"kind": actor.kind, "names": actor.names, "notes": actor.notes, "rest": rest}
    arrays = in_folder("rest", actor.rest, ("values", *_FACING))
    if isinstance(actor, WeightActor) and actor.relaxed_face is not None:
        header["from_video"] = True
        arrays |= in_folder("video", actor.relaxed_face, _RELAXED)
    if isinstance(actor, MarkerActor):
        markers = actor.markers
        header |= {"flat": markers.rom.flat, "outliers": markers.rom.outliers, "vouched": markers.rom.vouched}
        arrays |= in_folder("stabiliser", markers.stabiliser, _STABILISER)
        arrays |= in_folder("library", markers.library, _LIBRARY) | in_folder("face", actor, _FACE)
        arrays |= in_folder("range", markers.rom, ["poses"]) | in_folder("days", markers, ["offsets"])
        if markers.likeness:
            header["likeness"] = True
            arrays |= in_folder("likeness", markers.likeness, _LIKENESS)
    return header, arrays


def actor_from(archive: Archive) -> Actor:
    kind = archive.field("kind", str)
    names = archive.names("names")
    notes = archive.texts("notes")
    require(kind in ("markers", "weights") and names, "it is of no known kind")
    axes = {"values": _POSE if kind == "markers" else ("markers",), **_FACING}
    pose = archive.folder("rest", axes, markers=len(names))
    entry = archive.part("rest")
    require(_is_rotation(pose["facing"]), "its head faces nowhere")
    take, frame = entry.field("take", int), entry.field("frame", int)
    rest = RestPose(pose["values"], pose["facing"], take, frame, entry.field("relaxed", bool))
    if kind == "weights":
        if not archive.has("from_video"):
            return WeightActor(rest, notes, names)
        return WeightActor(
            rest, notes, names, RelaxedFace(**archive.folder("video", _RELAXED, scores=51, landmarks=COUNT))
        )
    count = len(ONE_WAY_EXPRESSIONS) + len(TWO_WAY_EXPRESSIONS)
    face = archive.folder("face", _FACE, markers=len(names), expressions=count)
    return MarkerActor(rest, notes, _markers(archive, names), face["flicks"], face["expressions"])


def _markers(archive: Archive, names: tuple[str, ...]) -> MarkerModel:
    count = len(names)
    flat = archive.field("flat", bool)
    head = archive.folder("stabiliser", _STABILISER, markers=count)
    stabiliser = Stabiliser(head["shape"], head["steadiness"], float(head["size"]), head["axes"], flat)
    parts = archive.folder("library", _LIBRARY, width=3 * count)
    library = PoseLibrary(parts["modes"], float(parts["noise"]), parts["exemplars"])
    poses = archive.folder("range", {"poses": ("poses", *_POSE)}, markers=count)["poses"]
    offsets = archive.folder("days", {"offsets": ("days", *_POSE)}, markers=count)["offsets"]
    present = library.exemplars.size and len(poses) and len(offsets)
    enough = present and count >= max(LEAST_MARKERS, len(library.modes))
    require(enough and _is_rotation(stabiliser.axes), "its markers make no face")
    least = min(stabiliser.steadiness.min(), stabiliser.size, library.noise, radius(stabiliser.shape))
    require(least > 1 / LARGEST, "its markers make no face")
    outliers = archive.field("outliers", int)
    vouched = archive.field("vouched", bool)
    rom = RangeOfMotion(names, poses, stabiliser.shape, stabiliser.size, flat, outliers, vouched=vouched)
    return MarkerModel(rom, stabiliser, library, offsets, _likeness(archive))


def _likeness(archive: Archive) -> Likeness | None:
    if not archive.has("likeness"):
        return None
    views = archive.folder("likeness", _LIKENESS, landmarks=COUNT, across=2)["views"]
    require(views.size, "its likeness is empty")
    return Likeness(views)


def _is_rotation(matrix: Any) -> bool:
    return bool(np.allclose(matrix @ matrix.T, np.eye(3), atol=1e-3) and np.linalg.det(matrix) > 0)


def _read(source: FilePath | IO[bytes]) -> Actor:
    archive = Archive(*unpack(source, _WHAT, VERSION, _MOST_BYTES))
    with checking(_WHAT):
        return actor_from(archive)
