"""Other people's readers of exported clips: Khronos's glTF validator, three.js, and Blender's importers."""

import base64
import json
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from mien.arrays import Array

NPM = shutil.which("npm")
_PACKAGES = ("gltf-validator@2.0.0-dev.3.10", "three@0.188.0")
_FOLDER = Path(__file__).resolve().parents[1] / ".venvs" / "+".join(_PACKAGES)

Poses = dict[str, list[Array]]  # by clip: the (vertices, 3) of all its meshes, in each of some frames


@dataclass(frozen=True)
class EnginePlayback:
    """The validator's `errors`, and each clip's length and poses in three.js."""

    errors: list[str]
    seconds: dict[str, float]
    poses: Poses


def in_three_js(path: Path, times: Sequence[float]) -> EnginePlayback:
    """Play a file's clips. The first call installs the packages."""
    if not (_FOLDER / "node_modules/.package-lock.json").exists():
        install = ["install", "--prefix", str(_FOLDER), "--no-save", "--no-audit", "--ignore-scripts"]
        subprocess.run([str(NPM), *install, *_PACKAGES], check=True, capture_output=True)
    script = shutil.copy(Path(__file__).with_suffix(".mjs"), _FOLDER)
    out = path.with_suffix(".json")
    subprocess.run(["node", script, path, json.dumps(list(times)), out], check=True)
    found = json.loads(out.read_text("utf-8"))
    poses = {
        name: [np.frombuffer(base64.b64decode(each), np.float32).reshape(-1, 3) for each in clip["poses"]]
        for name, clip in found["clips"].items()
    }
    return EnginePlayback(
        found["errors"], {name: clip["seconds"] for name, clip in found["clips"].items()}, poses
    )


def in_blender(path: Path, times: Sequence[float]) -> Poses:
    """Play a file's clips, as Blender's own importer reads them. This replaces the open file."""
    import bpy

    from mien_blender.blend import timeline
    from mien_blender.takes import scene_files

    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    poses = {}
    for name, clip in scene_files.import_clips(path).items():
        scene_files.play(clip)
        first = min(action.frame_range[0] for action, _ in clip.values())
        meshes = [each for each in bpy.data.objects if each.type == "MESH" and each.modifiers]
        poses[name] = shown(meshes, [first + time * timeline.rate(scene) for time in times])
    return poses


def shown(meshes: Sequence[Any], frames: Sequence[float]) -> list[Array]:
    """Return the vertices of these objects in the world, as Blender shows them in each frame."""
    import bpy

    from mien_blender.blend import timeline
    from mien_blender.rig.geometry import triples

    def read() -> Array:
        graph = bpy.context.evaluated_depsgraph_get()
        parts = []
        for each in (mesh.evaluated_get(graph) for mesh in meshes):
            place = np.array(each.matrix_world)
            own = each.to_mesh()
            of_faces = np.unique(triples(own.loop_triangles, "vertices", np.int32))
            parts.append(triples(own.vertices, "co")[of_faces] @ place[:3, :3].T + place[:3, 3])
        return np.concatenate(parts)

    return timeline.read_each(bpy.context.scene, frames, read)


def millimetres_apart(ours: Poses, theirs: Poses) -> float:
    """Return the farthest that a vertex of either is from the nearest of the other. Files renumber them."""
    pairs = [pair for name in ours for pair in zip(ours[name], theirs[name], strict=True)]
    return 1000 * max(
        KDTree(one).query(other)[0].max() for pair in pairs for one, other in (pair, pair[::-1])
    )
