"""The rig file: an `.npz` archive that NumPy alone can write."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import MienError, about
from ..rig import FaceSetup, Rig
from ..storage import Arrays, FilePath, check_version, read_arrays, replacing

VERSION = 2
_WHAT = "rig file"
_NUMBERS, _INTEGERS, _TEXT = "iuf", "iu", "US"
_KINDS = {_NUMBERS: "numbers", _INTEGERS: "whole numbers", _TEXT: "text"}


def read_rig(path: FilePath) -> Rig:
    with about(path), np.errstate(over="ignore", invalid="ignore"):  # `Rig` refuses what is not finite
        arrays = read_arrays(path, _WHAT)
        if "version" in arrays:
            check_version(_WHAT, int(_array(arrays, "version", _INTEGERS, 0)), VERSION)
        names = _array(arrays, "names", _TEXT, 1)
        roles = _decoded(_array(arrays, "roles", _TEXT, 1)) if "roles" in arrays else ("",) * len(names)
        if len(roles) != len(names):
            raise MienError("the rig's roles must be one for each shape")
        return Rig(
            neutral=_array(arrays, "neutral", _NUMBERS, 2).astype(np.float32, copy=False),
            triangles=_array(arrays, "triangles", _INTEGERS, 2),
            names=_decoded(names),
            deltas=_array(arrays, "deltas", _NUMBERS, 3).astype(np.float32, copy=False),
            ranges=_array(arrays, "ranges", _NUMBERS, 2).astype(float) if "ranges" in arrays else None,
            roles={name: role for name, role in zip(_decoded(names), roles, strict=False) if role},
            setup=_setup(arrays) if "setup" in arrays else FaceSetup(),
        )


def write_rig(rig: Rig, path: FilePath) -> None:
    arrays: dict[str, Any] = {
        "version": np.array(VERSION),
        "neutral": rig.neutral.astype(np.float32),
        "triangles": rig.triangles.astype(np.int32),
        "names": np.array(rig.names),
        "deltas": rig.deltas.astype(np.float32),
    }
    if rig.ranges is not None:
        arrays["ranges"] = rig.ranges
    if rig.roles:
        arrays["roles"] = np.array([rig.roles.get(name, "") for name in rig.names])
    if any(asdict(rig.setup).values()):
        arrays["setup"] = np.array([json.dumps(asdict(rig.setup))])
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **arrays)


def _setup(arrays: Arrays) -> FaceSetup:
    try:
        (text,) = _decoded(_array(arrays, "setup", _TEXT, 1))
        return FaceSetup.from_plain(json.loads(text))
    except (ValueError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise MienError("the rig's setup is damaged") from error


def _array(arrays: Arrays, name: str, kinds: str, dimensions: int) -> NDArray[Any]:
    if name not in arrays:
        raise MienError(f"this is not a {_WHAT}: it has no array called {name}")
    array = arrays[name]
    if array.dtype.kind not in kinds or array.ndim != dimensions:
        raise MienError(f"the rig's {name} must be {_KINDS[kinds]} in {dimensions} dimensions")
    return array


def _decoded(names: NDArray[Any]) -> tuple[str, ...]:
    """Decode the names by way of bytes, since NumPy makes strings of any code points at all."""
    if names.dtype.kind == "S":
        return tuple(name.decode(errors="replace") for name in names)
    data = names.astype(names.dtype.newbyteorder("<")).tobytes()
    width = max(names.itemsize, 1)
    texts = (data[at : at + width].decode("utf-32-le", "replace") for at in range(0, len(data), width))
    return tuple(text.rstrip("\0") for text in texts)
