"""The performances of `examples`, as trackers, phone apps and animation programs would write them."""

import json
import struct
import zlib
from itertools import pairwise

import numpy as np

from tests.core.formats.examples import NAMES, POINTS, RATE, cells, text

JAW = np.arange(6) / 10
SEEN = np.nan_to_num(POINTS, nan=1.0)
_TICKS = 46_186_158_000 // RATE


def py_feat(mesh=False, frames=range(6), bystander=False):
    """The older columns, or with `mesh` the current ones."""
    columns = [f"{axis}_{n}" for axis in "xy" for n in range(3)]
    columns += [f"mesh_{axis}_{n}" for axis in "xyz" for n in range(3)] * mesh
    rows = [
        ["FaceRectX", "FaceScore", *columns, "Pitch", "Roll", "Yaw", "AU12", "input", "frame", "approx_time"]
    ]
    for frame, points in zip(frames, SEEN, strict=True):
        faces = [points, points / 2 + 500][: 1 + bystander]
        for face in faces[:: -1 if frame % 2 else 1]:
            places = [*cells(face.T[:2]), *cells(face.T) * mesh]
            rows.append([230, 0.99, *places, 1, 2, 3, 0.5, "take one.mp4", frame, "00:00"])
    return text(rows)


def openseeface(fps=RATE, frames=range(1, 7)):
    """Its rows hold two pupils more than its headings."""
    columns = [f"Landmark[{n}].{field}" for n in range(3) for field in ("X", "Y", "Confidence")]
    rows = [["Frame", "Time", "Width", "Height", "FPS", "Face", "FaceID", "Success3D", *columns]]
    for frame in frames:
        places = cells(np.column_stack([SEEN[frame - 1, :, :2], [0.9] * 3]))
        rows.append([frame, f"{1.7e9 + frame / RATE:.6f}", 640, 360, fps, 0, 0, "True", *places, *[7] * 6])
    return text(rows)


def point_rows(headings=("frame", "time", "marker", "x", "y", "z"), order=1):
    rows = [
        {"frame": n, "time": f"{n / RATE:.4f}", "marker": name, **dict(zip("xyz", cells(place), strict=True))}
        for n, frame in enumerate(POINTS)
        for name, place in zip(NAMES, frame, strict=True)
        if not np.isnan(place[0])
    ]
    return text([headings, *([row[key] for key in headings] for row in rows[::order])])


def action_units():
    rows = [
        [n + 1, f"{n / 30:.3f}", 0.98, int(n != 2), 0.1, 0, 0, 5 * jaw, 1, 1] for n, jaw in enumerate(JAW)
    ]
    headings = "frame timestamp confidence success pose_Rx pose_Ry pose_Rz AU26_r AU26_c AU28_c"
    return text([headings.split(), *rows], ", ")


def with_angles(**angles):
    angles = angles or {"pitch": 3, "yaw": 20, "roll": 1}
    rows = [[f"{n / 30:.4f}", jaw, *angles.values()] for n, jaw in enumerate(JAW)]
    return text([["time", "jawOpen", *angles], *rows])


def audio2face(**changes):
    document = {"exportFps": 30, "trackPath": "line.wav", "numPoses": 2, "numFrames": 6}
    document |= {"facsNames": ["jawOpen", "eyeBlinkLeft"], "weightMat": [[jaw, 0.5] for jaw in JAW]}
    return json.dumps(document | changes, indent=1)


def face_cap(head=(0, 0, 0), eye=(0, 0)):
    rows = [["k", round(n * 1000 / 30), 1, 2, 3, *head, *eye, *eye, jaw, 0.5] for n, jaw in enumerate(JAW)]
    return text([["info", "Face Cap"], ["bs", "jawOpen", "eyeBlink_L"], *rows])


def ifacialmocap(between="-", head=(0, 0, 0), eye=(0, 0), end="\n"):
    turns = f"=head#{','.join(map(str, head))},0.1,0.2,-0.5|"
    turns += "".join(f"{side}Eye#{eye[0]},{eye[1]},0|" for side in ("right", "left"))
    frames = (
        f"jawOpen{between}{100 * jaw:.0f}|eyeBlink_L{between}50|hapihapi{between}0|{turns}" for jaw in JAW
    )
    return end.join(frames) + end


CUES = [(0.0, "X"), (0.2, "D"), (0.5, "A"), (0.52, "B"), (0.8, "X")]


def rhubarb():
    return text([[f"{start:.2f}", mouth] for start, mouth in CUES], "\t")


def rhubarb_json():
    cues = [{"start": a, "end": b, "value": mouth} for (a, mouth), (b, _) in pairwise(CUES)]
    return json.dumps({"metadata": {"soundFile": "line.wav", "duration": 0.8}, "mouthCues": cues})


def _under_turned_root():
    """The points within a root that stands at 1, 2, 3 and is turned by 90 degrees about Z; zero if unseen."""
    return np.nan_to_num((POINTS - [1, 2, 3]) @ [[0, -1, 0], [1, 0, 0], [0, 0, 1]])


def bvh():
    joint = "JOINT {}\n{{\n\tOFFSET 1 1 1\n\tCHANNELS 3 Xposition Yposition Zposition\n"
    joints = "".join(joint.format(name) + "\tEnd Site\n\t{\n\t\tOFFSET 0 1 0\n\t}\n}\n" for name in NAMES)
    root = "OFFSET 0 0 0\nCHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n"
    rows = text([[1, 2, 3, 90, 0, 0, *cells(frame)] for frame in _under_turned_root()], " ")
    return f"HIERARCHY\nROOT Face\n{{\n{root}{joints}}}\nMOTION\nFrames: 6\nFrame Time: 0.0166667\n{rows}"


def _fbx_records(version):
    """Each is (name, values, children). Its unit is the millimetre, and a marker has no key while unseen."""
    old = version < 7000
    group, line, padding = (
        ("Properties60", "Property", ["", "A"]) if old else ("Properties70", "P", ["", "", "A"])
    )

    def properties(**values):
        return (
            group,
            [],
            [(line, [key.replace("_", " "), *padding, *each], []) for key, each in values.items()],
        )

    def model(number, name, *children):
        return "Model", [*[number] * (not old), f"Model::{name}", "Null"], list(children)

    def link(*ends):
        return "Connect" if old else "C", ["OP" if len(ends) == 3 else "OO", *ends], []

    objects = [model(1, "Face", properties(Lcl_Translation=[1.0, 2.0, 3.0], PreRotation=[0.0, 0.0, 90.0]))]
    links, tracks = [link("Model::Face", "Model::Scene") if old else link(1, 0)], []
    if not old:
        objects += [
            ("AnimationStack", [2, "AnimStack::Take", ""], []),
            ("AnimationLayer", [3, "AnimLayer::", ""], []),
        ]
        links.append(link(3, 2))
    for number, name, places in zip(
        range(10, 40, 10), NAMES, _under_turned_root().transpose(1, 0, 2), strict=True
    ):
        ticks, axes = np.arange(6) * _TICKS, []
        objects.append(model(number, name))
        links.append(link(f"Model::{name}", "Model::Face") if old else link(number, 1))
        if not old:
            objects.append(("AnimationCurveNode", [number + 1, "AnimCurveNode::T", ""], []))
            links += [link(number + 1, 3), link(number + 1, number, "Lcl Translation")]
        for curve, axis, values in zip(range(number + 2, number + 5), "XYZ", places.T, strict=True):
            keys = [
                field for key in zip(ticks.tolist(), values.tolist(), strict=True) for field in (*key, b"L")
            ]
            axes.append(("Channel", [axis], [("KeyCount", [6], []), ("Key", keys, [])]))
            if not old:
                arrays = [("KeyTime", [ticks], []), ("KeyValueFloat", [values.astype("f4")], [])]
                objects.append(("AnimationCurve", [curve, "AnimCurve::", ""], arrays))
                links.append(link(curve, number + 1, f"d|{axis}"))
        tracks.append(("Model", [f"Model::{name}"], [("Channel", ["Transform"], [("Channel", ["T"], axes)])]))
    settings = [("GlobalSettings", [], [properties(UnitScaleFactor=[0.1], TimeMode=[11])])]
    return [
        ("FBXHeaderExtension", [], [("FBXVersion", [version], [])]),
        *settings * (not old),
        ("Objects", [], objects + settings * old),
        ("Connections", [], links),
        ("Takes", [], [("Take", ["Take"], tracks)] * old),
    ]


def fbx_ascii(version=6100):
    def value(one):
        if isinstance(one, np.ndarray):
            return f"*{len(one)} {{\n a: {','.join(map(str, one))}\n}}"
        return f'"{one}"' if isinstance(one, str) else one.decode() if isinstance(one, bytes) else str(one)

    def record(name, values, children):
        block = " {\n" + "".join(record(*child) for child in children) + "}" if children or not values else ""
        return f"{name}: {', '.join(map(value, values))}{block}\n"

    return f"; FBX {version / 1000}.0 project file\n" + "".join(
        record(*each) for each in _fbx_records(version)
    )


def fbx_binary(version=7400):
    counts = struct.Struct("<QQQB" if version >= 7500 else "<IIIB")

    def value(one):
        if isinstance(one, np.ndarray):
            data = zlib.compress(one.tobytes())
            return (
                (b"f" if one.dtype.kind == "f" else b"l") + struct.pack("<III", len(one), 1, len(data)) + data
            )
        if isinstance(one, str):
            data = "\0\1".join(reversed(one.split("::"))).encode()
            return b"S" + struct.pack("<I", len(data)) + data
        return (
            b"C" + one
            if isinstance(one, bytes)
            else struct.pack(*(("<cq", b"L") if isinstance(one, int) else ("<cd", b"D")), one)
        )

    def records(every, at):
        data = b""
        for name, values, children in every:
            fields = b"".join(map(value, values))
            start = at + len(data) + counts.size + len(name) + len(fields)
            inner = records(children, start) if children else b""
            data += counts.pack(start + len(inner), len(values), len(fields), len(name)) + name.encode()
            data += fields + inner
        return data + bytes(counts.size)

    head = b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", version)
    return head + records(_fbx_records(version), len(head))


def vmd(morphs=(("あ", 0, 0), ("あ", 10, 1), ("い", 0, 0)), bones=(("頭", 10, (0, 0.6, 0, 0.8)),), old=False):
    """A bone's key is a name, a frame, a quaternion, and perhaps the four handles of its curve."""

    def named(name):
        return (name.encode("cp932") + b"\0").ljust(15, b"\xfd")[:15]

    data = (b"Vocaloid Motion Data " + (b"file" if old else b"0002")).ljust(40 if old else 50, b"\0")
    data += struct.pack("<I", len(bones))
    for name, frame, turn, *handles in bones:
        row = bytes(each for value in handles or (20, 20, 107, 107) for each in (0, 0, 0, value))
        ease = b"".join(row[shift:].ljust(16, b"\0") for shift in range(4))
        data += named(name) + struct.pack("<I7f", frame, 0, 0, 0, *turn) + ease
    data += struct.pack("<I", len(morphs))
    return data + b"".join(named(name) + struct.pack("<If", *key) for name, *key in morphs) + bytes(12)


def papagayo(shut="MBP", wide="AI"):
    """At 10 frames a second, "ma" from 0.2 s to 0.8 s and again from 1.2 s; and a voice that says nothing."""
    words = [f"\t\t\tma {n} {n + 5} 2\n\t\t\t\t{n} {shut}\n\t\t\t\t{n + 2} {wide}\n" for n in (2, 12)]
    voice = "\tAnn\n\tma ma\n\t1\n\t\tma ma\n\t\t2\n\t\t17\n\t\t2\n" + "".join(words)
    return "lipsync version 1\nline.wav\n10\n20\n2\n\tBob\n\t\n\t0\n" + voice


MA = ((0.2, "p", 21), (0.4, "a", 2), (0.8, "sil", 0))  # seconds, and Polly's and Azure's visemes


def polly(between="\n"):
    marks = [{"time": 200, "type": "word", "start": 0, "end": 2, "value": "ma"}]
    marks += [{"time": round(1000 * time), "type": "viseme", "value": value} for time, value, _ in MA]
    return between.join(map(json.dumps, marks))


def azure(offset="audio_offset", viseme="viseme_id", second=10**7):
    return json.dumps([{offset: time * second, viseme: number} for time, _, number in MA])


def azure_log():
    return "".join(
        f"(Viseme), Viseme ID: {number}, Audio offset: {1000 * time:g}ms.\n" for time, _, number in MA
    )


def azure_blend_shapes():
    rows = np.outer(JAW, np.arange(55) == 17).tolist()
    return json.dumps([{"FrameIndex": first, "BlendShapes": rows[first : first + 3]} for first in (3, 0)])


def gazing(yaw=0.0, gaze=0.3, drop=()):
    row = {"frame": 1, "timestamp": 0, "success": 1, "gaze_angle_x": gaze, "gaze_angle_y": 0, "pose_Rx": 0}
    row |= {"pose_Ry": yaw, "pose_Rz": 0, "AU25_r": 2.5}
    rows = [{**row, "frame": n + 1, "timestamp": f"{n / 30:.3f}"} for n in range(6)]
    kept = [name for name in row if name not in drop]
    return text([kept, *([each[name] for name in kept] for each in rows)], ", ")


TABLES = {
    "py-feat": py_feat(bystander=True),
    "py-feat mesh": py_feat(mesh=True),
    "openseeface": openseeface(),
    "point rows": point_rows(),
    "action units": action_units(),
    "weights with angles": with_angles(),
    "face cap": face_cap((1, 2, 3), (4, 5)),
    "rhubarb": rhubarb(),
    "gaze": gazing(0.2),
}
DOCUMENTS = {
    "audio2face": audio2face(),
    "ifacialmocap": ifacialmocap(head=(1, 2, 3), eye=(4, 5)),
    "rhubarb json": rhubarb_json(),
    "papagayo": papagayo(),
    "polly": polly(),
    "azure": azure(),
    "azure log": azure_log(),
    "azure blend shapes": azure_blend_shapes(),
    "bvh": bvh(),
    "fbx 6": fbx_ascii(),
    "fbx 7": fbx_ascii(7400),
}
