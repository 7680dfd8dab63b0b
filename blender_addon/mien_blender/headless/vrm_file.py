"""A VRM file, as a glTF that Blender's importer makes a whole character of."""

import json
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..rig import vrm

_JSON_AT = 20  # in a binary glTF, after the file's header and the chunk's


def vrm_as_glb(data: bytes) -> bytes:
    """Return a VRM file as a binary glTF whose shapes are named where Blender looks for them."""
    # Where the file is damaged, Blender says what is wrong.
    with suppress(ValueError, LookupError, TypeError, AttributeError, struct.error):
        end = _JSON_AT + struct.unpack_from("<I", data, 12)[0]
        document = json.loads(data[_JSON_AT:end])
        _name_shapes(document)
        _note_declarations(document)
        text = json.dumps(document).encode()
        text += b" " * (-len(text) % 4)
        lengths = struct.pack("<II", _JSON_AT + len(text) + len(data) - end, len(text))
        return data[:8] + lengths + b"JSON" + text + data[end:]
    return data


def _name_shapes(document: dict[str, Any]) -> None:
    """Name each mesh's shapes by its first primitive, or after the expression that a shape makes alone."""
    expressions = {(mesh, shape): name for name, mesh, shape in _lone_binds(document)}
    for number, mesh in enumerate(document.get("meshes", ())):
        first = mesh["primitives"][0]
        names = [expressions.get((number, i), f"target_{i}") for i in range(len(first.get("targets", ())))]
        mesh.setdefault("extras", {}).setdefault(
            "targetNames", first.get("extras", {}).get("targetNames", names)
        )


def _lone_binds(document: dict[str, Any]) -> Iterator[tuple[str, int, int]]:
    for name, _, binds in _expressions(document):
        if len({mesh for mesh, _, _ in binds}) == len(binds):
            yield from ((name, mesh, shape) for mesh, shape, _ in binds)


def _expressions(document: dict[str, Any]) -> Iterator[tuple[str, str, list[tuple[int, int, float]]]]:
    """Yield each one's name, its preset in VRM 1 or nothing, and each bind's mesh, shape and weight."""
    extensions = document.get("extensions", {})
    for group in extensions.get("VRM", {}).get("blendShapeMaster", {}).get("blendShapeGroups", ()):
        preset = group.get("presetName", "unknown")
        binds = [
            (each["mesh"], each["index"], each.get("weight", 100) / 100) for each in group.get("binds", ())
        ]
        yield group.get("name", preset) if preset == "unknown" else preset, vrm.PRESETS.get(preset, ""), binds
    for name, expression in extensions.get("VRMC_vrm", {}).get("expressions", {}).get("preset", {}).items():
        nodes = [(document["nodes"][each["node"]], each) for each in expression.get("morphTargetBinds", ())]
        yield name, name, [(node["mesh"], each["index"], each.get("weight", 1)) for node, each in nodes]


def _note_declarations(document: dict[str, Any]) -> None:
    """Put the expressions and joints in extras, which Blender imports as custom properties."""
    declared: dict[int, list[tuple[str, str, float]]] = {}
    for _, preset, binds in _expressions(document):
        if preset:
            for mesh, shape, weight in binds:
                name = document["meshes"][mesh]["extras"]["targetNames"][shape]
                declared.setdefault(mesh, []).append((preset, name, weight))
    for mesh, own in declared.items():
        document["meshes"][mesh]["extras"][vrm.EXPRESSIONS] = json.dumps(own)
    extensions = document.get("extensions", {})
    bones = {
        each["bone"]: each for each in extensions.get("VRM", {}).get("humanoid", {}).get("humanBones", ())
    }
    bones |= extensions.get("VRMC_vrm", {}).get("humanoid", {}).get("humanBones", {})
    for bone in bones.keys() & vrm.JOINTS.keys():
        document["nodes"][bones[bone]["node"]].setdefault("extras", {})[vrm.JOINT] = vrm.JOINTS[bone]
