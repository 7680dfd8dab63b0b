"""A finished head, in the form that a rig file stores."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mien.arrays import Array
from mien.rig import Rig
from mien.storage import Arrays

from .clay import Triple
from .mesh import Mesh, join

_STEP = 2.0**-16  # metres; coordinates on this grid compress to half the size
_ROUGHNESS = {"pupil": 0.05, "iris": 0.1, "white": 0.25, "lips": 0.4, "mouth": 0.3, "shirt": 0.9}
_MATT = 0.5


@dataclass(frozen=True, eq=False)
class SampleCharacter:
    """Meshes by name, shapes over all of their vertices in turn, and an sRGB code for each colour's name.

    `joints` are the places of the bones, if it has any: the head's, then the left eye's and the right's.
    """

    parts: Mapping[str, Mesh]
    shapes: Mapping[str, Array]
    palette: Mapping[str, str]
    joints: Mapping[str, Triple] = field(default_factory=dict)

    @property
    def rig(self) -> Rig:
        whole = join(list(self.parts.values()))
        deltas = _metres(np.array(list(self.shapes.values())))
        return Rig(_metres(whole.points), whole.triangles.astype(np.int32), tuple(self.shapes), deltas)

    def arrays(self) -> Arrays:
        """Return a rig file's arrays, with each vertex's part and each triangle's (linear) colour."""
        rig = self.rig
        meshes = list(self.parts.values())
        used, colour = np.unique(join(meshes).colours, return_inverse=True)
        bones = {
            "bone_names": np.array(list(self.joints)),
            "joints": _metres(np.array([*self.joints.values()])),
        }
        return (bones if self.joints else {}) | {
            "neutral": rig.neutral,
            "triangles": rig.triangles,
            "names": np.array(rig.names),
            "deltas": rig.deltas,
            "part": np.repeat(np.arange(len(meshes), dtype=np.uint8), [len(mesh.points) for mesh in meshes]),
            "part_names": np.array(list(self.parts)),
            "palette": np.array([_linear(self.palette[name]) for name in used], np.float32),
            "roughness": np.array([_ROUGHNESS.get(name, _MATT) for name in used], np.float32),
            "colour": colour.astype(np.uint8),
        }


def vertices(parts: Mapping[str, Mesh]) -> tuple[Array, NDArray[np.str_]]:
    """Return all points, (vertices, 3), and the name of each one's part."""
    counts = [len(mesh.points) for mesh in parts.values()]
    return join(list(parts.values())).points, np.repeat(list(parts), counts)


def _metres(millimetres: Array) -> Array:
    return (np.round(millimetres / 1000 / _STEP) * _STEP + 0.0).astype(np.float32)


def _linear(code: str) -> Array:
    return (np.array(list(bytes.fromhex(code))) / 255) ** 2.2
