"""The `.mien` file: a zip of a JSON header and arrays, with no pickle (docs/reference/model-file.md)."""

import io
from dataclasses import asdict, fields
from typing import IO

import numpy as np

from ..archive import LARGEST, Archive, Axes, checking, in_folder, require
from ..arrays import Array
from ..errors import about
from ..models.base import SequenceModel
from ..models.registry import model_class
from ..models.sequences import Layout
from ..rig import Rig
from ..storage import FilePath, pack, replacing, unpack
from .channel_file import channel_arrays, channel_header, read_channels
from .channels import Channels
from .codec import RATES, START, VIEWS, Codec
from .coding import Coding
from .curves import TERMS, Curves
from .fixes.storing import lesson_arrays, lesson_header, read_lessons
from .frame_solver import FrameSolver
from .gates import Gate, PoseGate, RangeGate
from .model import Model
from .model_upgrade import upgraded
from .start import Start

VERSION = 3
MAX_MODEL_BYTES = 2**28

_WHAT = "Mien model"
_MOST_FRAMES = 256  # in a window or a history, and the most steps of inference

_CODING = {"centre": ("width",), "axes": ("width", "size"), "scale": ("size",)}
_SOLVER = {
    "projection": ("width", "shapes"),
    "bias": ("shapes",),
    "curvature": ("shapes", "shapes"),
    "sparsity": ("shapes",),
    "rivalry": ("shapes", "shapes"),
    "limits": ("shapes", "ends"),
}
_CURVES = {"slopes": ("shapes", "terms"), "knees": ("shapes", "ends")}
_GATES: dict[str, Axes] = {
    RangeGate.kind: {"familiar": ("seen", "ends")},
    PoseGate.kind: {"poses": ("poses", "seen"), "scale": ()},
}
_RIG = {"neutral": ("vertices", "xyz"), "deltas": ("shapes", "vertices", "xyz"), "limits": ("shapes", "ends")}


def save_model(model: Model, path: FilePath) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(model_to_bytes(model))


def load_model(path: FilePath) -> Model:
    with about(path):
        return _read(path)


def model_from_bytes(data: bytes) -> Model:
    return _read(io.BytesIO(data))


def model_to_bytes(model: Model) -> bytes:
    codec = model.codec
    start = model.codec.start
    network = model.network
    header = {
        "kind": model.kind,
        "rate": float(model.rate),
        "styles": model.styles,
        "report": model.report,
        "improves": bool(model.improves),
        "layout": asdict(network.layout) if network else None,
        "source": channel_header(codec.source),
        "target": channel_header(codec.target),
        "base": "solve" if start.solver else "source" if start.is_source else "rest",
        "left_alone": start.left_alone,
        "touched_up": start.touched_up,
        "sees": codec.sees,
        "gate": codec.gate.kind if codec.gate else "none",
        "styles_only": codec.styles_only,
        "rig": model.rig.names if model.rig else (),
        "roles": dict(model.rig.roles) if model.rig else {},
        "lessons": {lesson.kind: lesson_header(lesson) for lesson in model.lessons},
    }
    arrays = channel_arrays("source", codec.source) | channel_arrays("target", codec.target)
    for lesson in model.lessons:
        arrays |= lesson_arrays(lesson)
    if network is not None:
        arrays |= {
            f"network/{name}": network.parameters[name] for name in network.stored_axes(network.parameters)
        }
    for folder, part, names in (
        ("target", codec, [] if codec.limits is None else ["limits"]),
        ("start", start, [] if start.mixing is None else ["mixing"]),
        ("solver", start.solver, _SOLVER),
        ("curves", codec.curves, (*_CURVES, "leaders")),
        ("inputs", codec.inputs, _CODING),
        ("outputs", codec.outputs, _CODING),
        ("gate", codec.gate, _GATES[codec.gate.kind] if codec.gate else ()),
        ("rig", model.rig, (*_RIG, "triangles")),
    ):
        arrays |= in_folder(folder, part, names) if part is not None else {}
    return pack(_WHAT, VERSION, header, arrays)


def _read(source: FilePath | IO[bytes]) -> Model:
    archive = Archive(*unpack(source, _WHAT, VERSION, MAX_MODEL_BYTES))
    if isinstance(archive.header.get("kind"), str):
        model_class(archive.header["kind"])  # an unknown kind is no sign of damage, and has its own message
    with checking(_WHAT):
        ends = read_channels(archive, "source"), read_channels(archive, "target")
        return _build(upgraded(archive, *ends), *ends)


def _build(archive: Archive, source: Channels, target: Channels) -> Model:
    kind = archive.field("kind", str)
    rate = archive.field("rate", float)
    styles = archive.names("styles")
    require(RATES[0] <= rate <= RATES[1], "its rate is out of range")
    network = _network(archive, kind, len(styles)) if archive.has("layout") else None
    layout = network.layout if network else Layout(len(styles), 0)
    codec = _codec(archive, source, target, layout.inputs + layout.styles - len(styles), layout.outputs)
    require(not (styles and codec.sees == START), "it has styles, and corrects")
    report = archive.texts("report")
    improves = archive.field("improves", bool)
    return Model(kind, rate, codec, network, styles, _rig(archive), report, improves, read_lessons(archive))


def _network(archive: Archive, kind: str, styles: int) -> SequenceModel:
    sizes = {field.name: archive.part("layout").field(field.name, int) for field in fields(Layout)}
    layout = Layout(**sizes)
    network_class = model_class(kind)
    positive = min(sizes.values()) >= 0 and min(layout.inputs, layout.outputs, layout.steps) > 0
    require(positive, "it has a size below one")
    require(max(layout.past, layout.ahead, layout.history, layout.steps) <= _MOST_FRAMES, "it looks too far")
    require(layout.styles == styles * network_class.styled, "its styles do not fit its network")
    axes = network_class.stored_axes([name.removeprefix("network/") for name in archive.arrays])
    return network_class.restore(layout, archive.folder("network", axes))


def _codec(archive: Archive, source: Channels, target: Channels, inputs: int, outputs: int) -> Codec:
    writes = target.kind == "weights" or (target.kind == "markers" and source.kind != "audio")
    require(writes, "it writes what no model can")
    limits = None
    if target.kind == "weights":
        limits = _ranges(archive.folder("target", {"limits": ("rows", "ends")}, rows=target.width)["limits"])
    sees = archive.field("sees", str)
    require(sees in VIEWS, "its network sees what there is not")
    seen = (target if sees == START else source).width
    codings = _coding(archive, "inputs", seen, inputs), _coding(archive, "outputs", target.width, outputs)
    start = _start(archive, source, target)
    curves = _curves(archive, target.width)
    gate = _gate(archive, inputs)
    styles_only = archive.field("styles_only", bool)
    return Codec(source, target, start, limits, curves, *codings, sees, gate, styles_only)


def _start(archive: Archive, source: Channels, target: Channels) -> Start:
    base = archive.field("base", str)
    left_alone = archive.names("left_alone")
    touched_up = archive.names("touched_up")
    solves = (source.kind, target.kind) == ("markers", "weights")
    require(base in ("rest", "solve" if solves else "source"), "its base does not fit its channels")
    shapes = {*target.names} if target.kind == "weights" else set()
    require({*left_alone, *touched_up} <= shapes, "it corrects shapes that it does not have")
    if base == "rest":
        return Start(None, None, touched_up, left_alone)
    solver = _solver(archive, source.width) if base == "solve" else None
    sizes = {"rows": len(solver.bias) if solver else source.width, "width": target.width}
    mixing = archive.folder("start", {"mixing": ("rows", "width")}, "f", **sizes)["mixing"]
    return Start(mixing, solver, touched_up, left_alone)


def _solver(archive: Archive, width: int) -> FrameSolver:
    solver = FrameSolver(**archive.folder("solver", _SOLVER, width=width))
    curvature = solver.curvature.astype(float)
    symmetric = curvature.size and np.allclose(curvature, curvature.T)
    convex = symmetric and np.linalg.eigvalsh(curvature)[0] > 1 / LARGEST
    require(convex and min(solver.sparsity.min(), solver.rivalry.min()) >= 0, "its solve has no solution")
    _ranges(solver.limits)
    return solver


def _curves(archive: Archive, shapes: int) -> Curves:
    leaders = archive.folder("curves", {"leaders": ("shapes",)}, "iu", shapes=shapes)["leaders"]
    require(np.all((leaders >= 0) & (leaders < shapes)), "its curves follow shapes that it does not have")
    return Curves(**archive.folder("curves", _CURVES, shapes=shapes, terms=len(TERMS)), leaders=leaders)


def _gate(archive: Archive, inputs: int) -> Gate | None:
    kind = archive.field("gate", str)
    require(kind in ("none", *_GATES), "its gate is of no known kind")
    if kind == RangeGate.kind:
        familiar = _ranges(archive.folder("gate", _GATES[kind])["familiar"])
        require(0 < len(familiar) <= inputs, "its gate does not fit its network")
        return RangeGate(familiar)
    if kind == PoseGate.kind:
        parts = archive.folder("gate", _GATES[kind], seen=inputs)
        require(parts["poses"].size and not archive.names("styles"), "its gate does not fit its network")
        return PoseGate(parts["poses"], float(parts["scale"]))
    return None


def _ranges(ranges: Array) -> Array:
    require(np.all(ranges[:, 0] <= ranges[:, 1]), "it has a range that is the wrong way round")
    return ranges


def _coding(archive: Archive, folder: str, width: int, size: int) -> Coding:
    coding = Coding(**archive.folder(folder, _CODING, width=width, size=size))
    require(np.all(coding.scale > 1 / LARGEST), f"its {folder} have no scale")
    return coding


def _rig(archive: Archive) -> Rig | None:
    names = archive.names("rig")
    roles = archive.field("roles", dict)
    require(all(isinstance(role, str) for role in roles.values()), "its header has no proper roles")
    if not names:
        return None
    parts = archive.folder("rig", _RIG, shapes=len(names))
    triangles = archive.folder("rig", {"triangles": ("triangles", "xyz")}, "iu")["triangles"]
    return Rig(parts["neutral"], triangles, names, parts["deltas"], parts["limits"], roles)
