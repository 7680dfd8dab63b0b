"""Adding clips to a binary glTF that Blender wrote of a character at rest.

Blender's own exporter plays the scene again for every mesh and clip, and fails on a clip that moves no bone.
"""

import base64
import json
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array

_JSON_AT = 20  # after the file's header and the chunk's
_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}
_WIDTHS = {kind: width for width, kind in _TYPES.items()}
_FLOAT = 5126


@dataclass(frozen=True)
class ClipChannels:
    """One clip at so many `times`. `weights` has (times, shapes) by the name of a mesh.

    `joints` has parts of keys, by a joint's name and "translation", "rotation" or "scale". The root's is "".
    """

    times: Array
    joints: Mapping[tuple[str, str], Array]
    weights: Mapping[str, Array]


class Glb:
    """A file's `document` and its one buffer."""

    def __init__(self, data: bytes) -> None:
        end = _JSON_AT + struct.unpack_from("<I", data, 12)[0]
        self.document: dict[str, Any] = json.loads(data[_JSON_AT:end])
        self._buffer = bytearray(data[end + 8 :])

    def add_clip(self, name: str, clip: ClipChannels) -> None:
        nodes = self.document["nodes"]
        meshes = {node["name"]: number for number, node in enumerate(nodes) if "mesh" in node}
        joints = {
            nodes[number]["name"]: number for skin in self.document["skins"] for number in skin["joints"]
        }
        joints[""] = self.document["scenes"][0]["nodes"][0]
        curves = {(meshes[mesh], "weights"): values.reshape(-1, 1) for mesh, values in clip.weights.items()}
        for (joint, path), values in clip.joints.items():
            number = joints[joint]
            curves[number, path] = _from_rest(nodes[number], path, values) if joint else _y_up(path, values)
        times = self._add_floats(clip.times[:, None])
        animation = {
            "name": name,
            "samplers": [{"input": times, "output": self._add_floats(each)} for each in curves.values()],
            "channels": [
                {"sampler": sampler, "target": {"node": node, "path": path}}
                for sampler, (node, path) in enumerate(curves)
            ],
        }
        self.document.setdefault("animations", []).append(animation)

    def limit_materials(self) -> None:
        """Bring the materials' factors between 0 and 1, as glTF requires and Blender does not."""
        for material in self.document.get("materials", ()):
            surface = material.get("pbrMetallicRoughness", {})
            for name in (each for each in surface if each.endswith("Factor")):
                surface[name] = np.clip(surface[name], 0, 1).tolist()

    def floats(self, index: int) -> Array:
        """Return the numbers of an accessor that has them closely packed."""
        accessor = self.document["accessors"][index]
        start = self.document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        count = accessor["count"] * _WIDTHS[accessor["type"]]
        return np.frombuffer(self._buffer, "<f4", count, start + accessor.get("byteOffset", 0)).copy()

    def as_binary(self) -> bytes:
        text = json.dumps(self.document | {"buffers": [{"byteLength": len(self._buffer)}]}).encode()
        text += b" " * (-len(text) % 4)
        length = _JSON_AT + len(text) + 8 + len(self._buffer)
        start = struct.pack("<4sIII4s", b"glTF", 2, length, len(text), b"JSON")
        return start + text + struct.pack("<I4s", len(self._buffer), b"BIN") + self._buffer

    def as_text(self) -> bytes:
        """Return it as a .gltf that needs no file beside it."""
        uri = f"data:application/octet-stream;base64,{base64.b64encode(self._buffer).decode()}"
        buffers = [{"byteLength": len(self._buffer), "uri": uri}]
        return json.dumps(self.document | {"buffers": buffers}, indent=1).encode()

    def _add_floats(self, values: Array) -> int:
        """Return the number of a new accessor of (count, width) values."""
        values = values.astype("<f4")
        views = self.document["bufferViews"]
        views.append({"buffer": 0, "byteOffset": len(self._buffer), "byteLength": values.nbytes})
        self._buffer += values.tobytes()
        accessors = self.document["accessors"]
        layout = {"componentType": _FLOAT, "count": len(values), "type": _TYPES[values.shape[1]]}
        bounds = {"min": values.min(0).tolist(), "max": values.max(0).tolist()}
        accessors.append({"bufferView": len(views) - 1} | layout | bounds)
        return len(accessors) - 1


def _from_rest(node: Mapping[str, Any], path: str, values: Array) -> Array:
    """Return a bone's keys as from its parent. Its node has the axes that the bone has in Blender."""
    rest = Rotation.from_quat(node.get("rotation", (0, 0, 0, 1)))
    if path == "translation":
        return rest.apply(values) + node.get("translation", 0)
    if path == "rotation":
        return (rest * Rotation.from_quat(np.roll(values, -1, axis=1))).as_quat()
    return values


def _y_up(path: str, values: Array) -> Array:
    """Return an object's keys in glTF's axes."""
    if path == "rotation":
        return values[:, [1, 3, 2, 0]] * (1, 1, -1, 1)
    return values[:, [0, 2, 1]] * (1, 1, -1 if path == "translation" else 1)
