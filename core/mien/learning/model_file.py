"""The `.mien` file: a zip of a JSON header and plain arrays, with no pickle (docs/methods/models.md)."""

import io
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import IO, Any, TypeVar

import numpy as np

from ..archive import check_axes
from ..arrays import Array
from ..errors import MienError, about
from ..models.registry import model_class
from ..models.sequences import Layout
from ..rig import Rig
from ..solve.marker_set import FEWEST_MARKERS, radius
from ..speech.features import FEATURES
from ..storage import Arrays, FilePath, pack, replacing, unpack
from .channels import WORDS, Channels, Coding
from .codec import RATES, Codec
from .correction import Correction
from .frame_solver import FrameSolver
from .marker_layout import MarkerLayout
from .model import Model

VERSION = 1
MAX_MODEL_BYTES = 2**28

_WHAT = "Mien model"
_MOST_NAMES = 10_000
_MOST_FRAMES = 256  # in a window or a history, and the most steps of inference
_LARGEST = 1e12

_LAYOUT = {
    "rest": ("markers", "xyz"),
    "weights": ("markers",),
    "modes": ("modes", "width"),
    "noise": (),
    "exemplars": ("exemplars", "modes"),
}
_CODING = {"centre": ("width",), "axes": ("width", "size"), "scale": ("size",)}
_SOLVER = {
    "projection": ("width", "shapes"),
    "bias": ("shapes",),
    "curvature": ("shapes", "shapes"),
    "sparsity": ("shapes",),
    "rivalry": ("shapes", "shapes"),
}
_RIG = {"neutral": ("vertices", "xyz"), "deltas": ("shapes", "vertices", "xyz"), "limits": ("shapes", "ends")}

T = TypeVar("T")


def save_model(model: Model, path: FilePath) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(model_to_bytes(model))


def load_model(path: FilePath) -> Model:
    with about(path):
        return _read(path)


def model_from_bytes(data: bytes) -> Model:
    return _read(io.BytesIO(data))


def model_to_bytes(model: Model) -> bytes:
    codec, correction, parameters = model.codec, model.codec.correction, model.network.parameters
    header = {
        "kind": model.kind,
        "rate": float(model.rate),
        "styles": model.styles,
        "report": model.report,
        "layout": asdict(model.network.layout),
        "source": {"kind": codec.source.kind, "names": codec.source.names},
        "target": {"kind": codec.target.kind, "names": codec.target.names},
        "base": "solve" if correction else "source" if codec.edits else "rest",
        "styles_only": codec.styles_only,
        "left_alone": codec.left_alone,
        "touched_up": correction.touched_up if correction else (),
        "rig": model.rig.names if model.rig else (),
    }
    arrays = {f"network/{name}": parameters[name] for name in model.network.stored_axes(parameters)}
    for folder, part, axes in (
        ("source", codec.source.layout, _LAYOUT),
        ("target", codec.target.layout, _LAYOUT),
        ("inputs", codec.inputs, _CODING),
        ("outputs", codec.outputs, _CODING),
        ("solver", correction.solver if correction else None, _SOLVER),
        ("rig", model.rig, (*_RIG, "triangles")),
    ):
        if part is not None:
            arrays |= {f"{folder}/{name}": np.array(getattr(part, name), order="C") for name in axes}
    if codec.limits is not None:
        arrays["target/limits"] = codec.limits
    if correction is not None:
        arrays["inputs/familiar"] = correction.familiar
    return pack(_WHAT, VERSION, header, arrays)


def _read(source: FilePath | IO[bytes]) -> Model:
    header, arrays = unpack(source, _WHAT, VERSION, MAX_MODEL_BYTES)
    if isinstance(header.get("kind"), str):
        model_class(header["kind"])  # an unknown kind is no sign of damage, and has its own message
    try:
        return _build(header, arrays)
    except MienError as error:
        raise MienError(f"this {_WHAT} is damaged: {error}") from error


def _build(header: Mapping[str, Any], arrays: Arrays) -> Model:
    kind, rate, styles = _field(header, "kind", str), _field(header, "rate", float), _names(header, "styles")
    _require(RATES[0] <= rate <= RATES[1], "its rate is out of range")
    sizes = {field.name: _field(_field(header, "layout", dict), field.name, int) for field in fields(Layout)}
    layout = Layout(**sizes)
    _require(
        min(sizes.values()) >= 0 and min(layout.inputs, layout.outputs, layout.steps) > 0,
        "it has a size below one",
    )
    _require(max(layout.past, layout.ahead, layout.history, layout.steps) <= _MOST_FRAMES, "it looks too far")
    network_class = model_class(kind)
    _require(layout.styles == len(styles) * network_class.styled, "its styles do not fit its network")
    axes = network_class.stored_axes([name.removeprefix("network/") for name in arrays])
    network = network_class.restore(layout, _folder(arrays, "network", axes))
    codec = _codec(header, arrays, layout.inputs + layout.styles - len(styles), layout.outputs)
    return Model(kind, rate, codec, network, styles, _rig(header, arrays), _texts(header, "report"))


def _codec(header: Mapping[str, Any], arrays: Arrays, inputs: int, outputs: int) -> Codec:
    source, target = _channels(header, arrays, "source"), _channels(header, arrays, "target")
    base = _field(header, "base", str)
    allowed = {("markers", "weights"): "solve", ("weights", "weights"): "source"}
    _require(base in ("rest", allowed.get((source.kind, target.kind))), "its base does not fit its channels")
    _require(
        target.kind == "weights" or (target.kind == "markers" and source.kind != "audio"),
        "it writes what no model can",
    )
    limits = _ranges(arrays, "target", "limits", len(target.names)) if target.kind == "weights" else None
    left_alone, touched_up = _names(header, "left_alone"), _names(header, "touched_up")
    _require({*left_alone, *touched_up} <= {*target.names}, "it corrects shapes that it does not have")
    correction = None
    if base == "solve":
        solver = _solver(arrays, _width(source), len(target.names))
        correction = Correction(solver, _ranges(arrays, "inputs", "familiar", inputs), left_alone, touched_up)
    codings = _coding(arrays, "inputs", source, inputs), _coding(arrays, "outputs", target, outputs)
    styles_only = _field(header, "styles_only", bool)
    return Codec(source, target, *codings, limits, correction, base == "source", styles_only)


def _solver(arrays: Arrays, width: int, shapes: int) -> FrameSolver:
    solver = FrameSolver(**_folder(arrays, "solver", _SOLVER, width=width, shapes=shapes))
    curvature = solver.curvature.astype(float)
    convex = np.allclose(curvature, curvature.T) and np.linalg.eigvalsh(curvature)[0] > 1 / _LARGEST
    _require(convex and min(solver.sparsity.min(), solver.rivalry.min()) >= 0, "its solve has no solution")
    return solver


def _ranges(arrays: Arrays, folder: str, name: str, rows: int) -> Array:
    ranges = _folder(arrays, folder, {name: ("rows", "ends")}, rows=rows)[name]
    _require(np.all(ranges[:, 0] <= ranges[:, 1]), f"its {folder}/{name} is the wrong way round")
    return ranges


def _channels(header: Mapping[str, Any], arrays: Arrays, end: str) -> Channels:
    entry = _field(header, end, dict)
    kind, names = _field(entry, "kind", str), _names(entry, "names")
    _require(kind in WORDS and bool(names) == (kind != "audio"), f"its {end} is of no known kind")
    if kind != "markers":
        return Channels(kind, names)
    parts = _folder(arrays, end, _LAYOUT, markers=len(names), width=3 * len(names))
    layout = MarkerLayout(names, noise=float(parts.pop("noise")), **parts)
    enough = len(names) >= FEWEST_MARKERS and layout.exemplars.size and len(layout.modes) <= len(names)
    least = min(layout.weights.min(), layout.noise, radius(layout.rest))
    _require(enough and least > 1 / _LARGEST, f"its {end}'s markers make no face")
    return Channels(kind, names, layout)


def _width(channels: Channels) -> int:
    return FEATURES if channels.kind == "audio" else len(channels.names) * (3 if channels.layout else 1)


def _coding(arrays: Arrays, folder: str, channels: Channels, size: int) -> Coding:
    coding = Coding(**_folder(arrays, folder, _CODING, width=_width(channels), size=size))
    _require(size > 0 and coding.scale.min() > 1 / _LARGEST, f"its {folder} have no scale")
    return coding


def _rig(header: Mapping[str, Any], arrays: Arrays) -> Rig | None:
    names = _names(header, "rig")
    if not names:
        return None
    parts, triangles = _folder(arrays, "rig", _RIG, shapes=len(names)), arrays.get("rig/triangles")
    if triangles is None or triangles.dtype.kind not in "iu":
        raise MienError("its rig has no triangles")
    return Rig(parts["neutral"], triangles, names, parts["deltas"], parts["limits"])


def _folder(arrays: Arrays, folder: str, axes: Mapping[str, tuple[str, ...]], **sizes: int) -> Arrays:
    """The arrays under one name in the zip, checked against `sizes` and each other."""
    check_axes(
        arrays, {f"{folder}/{name}": own for name, own in axes.items()}, {"xyz": 3, "ends": 2, **sizes}
    )
    found = {name: arrays[f"{folder}/{name}"] for name in axes}
    plain = all(array.dtype in (np.float32, np.float64) for array in found.values())
    _require(
        plain and all(np.all(np.abs(array) < _LARGEST) for array in found.values()),
        f"its {folder} is out of range",
    )
    return found


def _field(entry: Mapping[str, Any], name: str, kind: type[T]) -> T:
    _require(type(entry.get(name)) is kind, f"its header has no proper {name}")
    return entry[name]


def _texts(entry: Mapping[str, Any], name: str) -> tuple[str, ...]:
    texts = _field(entry, name, list)
    proper = len(texts) <= _MOST_NAMES and all(isinstance(text, str) for text in texts)
    _require(proper, f"its header has no proper {name}")
    return tuple(texts)


def _names(entry: Mapping[str, Any], name: str) -> tuple[str, ...]:
    names = _texts(entry, name)
    _require(len(set(names)) == len(names), f"its {name} has a name twice")
    return names


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise MienError(otherwise)
