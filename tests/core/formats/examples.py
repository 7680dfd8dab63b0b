"""One small performance, and the file that each program would write for it, made without Mien's writers."""

import struct

import numpy as np

NAMES = ("Chin", "Brow_L", "Lip")
RATE = 60
# (frames, markers, 3) in millimetres, in quarters so that every format holds them exactly.
POINTS = np.array([[10, -80, 30], [35, 60, 20.5], [-0.25, -40, 45]]) + np.arange(6)[:, None, None] * 0.5
POINTS[2, 1] = POINTS[4, 2] = np.nan

INTEL, DEC, MIPS = 84, 85, 86


def assert_example(take, names=NAMES, points=POINTS, rate=RATE):
    assert take.names == names
    assert take.rate == rate
    np.testing.assert_allclose(take.points * 1000, points, atol=1e-9)


def noted(take, words):
    return any(words in note for note in take.notes)


def cells(frame, missing="", scale=1):
    return [missing if np.isnan(value) else f"{value * scale:.6f}" for value in frame.ravel()]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def numbered(points=POINTS, first=1, **style):
    return [[first + n, f"{n / RATE:.3f}", *cells(frame, **style)] for n, frame in enumerate(points)]


def trc(points=POINTS, names=NAMES, frames=6, markers=3, unit="mm", rate="60.00", first_axis=1, **style):
    headings = [
        ["PathFileType", 4, "(X/Y/Z)", "take.trc"],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units", "OrigDataRate"],
        [rate, rate, frames, markers, unit, rate],
        ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{first_axis + n}" for n in range(len(names)) for axis in "XYZ")],
        [],
    ]
    return text(headings + numbered(points, **style), "\t")


def plain(pattern="{name}_{axis}", axes="xyz"):
    headings = ["time", *(pattern.format(name=name, axis=axis) for name in NAMES for axis in axes)]
    return text([headings, *(row[1:] for row in numbered(POINTS[..., : len(axes)]))])


def weights():
    return text([["time", "jawOpen", "blink"], *([f"{n / 30:.5f}", n / 8, 1 - n / 8] for n in range(6))])


def nexus():
    devices = [["Devices"], [1000], ["", "", "Plate"], ["Frame", "Sub Frame", "Fx"], ["", "", "N"]]
    headings = [
        ["Trajectories"],
        [RATE],
        ["", "", *(cell for name in NAMES for cell in (name, "", ""))],
        ["Frame", "Sub Frame", *"XYZ" * 3],
        ["", "", *["mm"] * 9],
    ]
    rows = [[row[0], 0, *row[2:]] for row in numbered()]
    outputs = [[], ["Model Outputs"], [RATE], ["", "", "Angle"], ["Frame", "Sub Frame", "X"], [1, 0, 12.5]]
    return text([*devices, *([1, n % 10, 0.5] for n in range(70)), [], *headings, *rows, *outputs])


def motive():
    settings = [
        "Format Version",
        1.23,
        "Take Notes",
        "",
        "Capture Frame Rate",
        120,
        "Export Frame Rate",
        RATE,
    ]
    headings = [
        [*settings, "Length Units", "Meters"],
        [],
        ["", "Type", *["Rigid Body"] * 4, *["Rigid Body Marker"] * 3, *["Marker"] * 9],
        ["", "Name", *["Head"] * 4, *['"Head:Marker1"'] * 3, *(name for name in NAMES for _ in "XYZ")],
        ["", "ID", *["1A"] * 16],
        ["", "", *["Position"] * 3, "Mean Marker Error", *["Position"] * 12],
        ["Frame", "Time (Seconds)", *"XYZ", "", *"XYZ" * 4],
    ]
    return text(headings + [[*row[:2], *[0.5] * 7, *row[2:]] for row in numbered(first=0, scale=0.001)])


def qualisys(headings=True, clock=True):
    settings = [["NO_OF_FRAMES", 6], ["NO_OF_MARKERS", 3], ["FREQUENCY", RATE], ["DATA_INCLUDED", "3D"]]
    columns = ["Frame", "Time", *(f"{name} {axis}" for name in NAMES for axis in "XYZ")]
    rows = [columns] * headings + numbered(missing="0.000")
    return text([*settings, ["MARKER_NAMES", *NAMES], *(row[0 if clock else 2 :] for row in rows)], "\t")


def openface(lost=(), faces=(0,), axes="xyXYZ"):
    columns = [f"{axis}_{marker}" for axis in axes for marker in range(3)]
    rows = [["frame", "face_id", "timestamp", "confidence", "success", "eye_lmk_X_0", *columns, "AU01_r"]]
    for n, frame in enumerate(np.nan_to_num(POINTS)):
        for face in faces:
            values = [frame[:, "xyz".index(axis.lower())] * (1 if axis.isupper() else 2) for axis in axes]
            tracked = int(n not in lost and (face == 0 or n == 0))
            rows.append([n + 1, face, f"{n / RATE:.3f}", 0.9, tracked, 7, *np.ravel(values) + face, 0.5])
    return text(rows, ", ")


def live_link(frames=40, start=(12, 30, 59, 41.25), step=2, timecode_rate=60, **columns):
    """JawOpen rises by 0.01 a sample; `columns` gives others a steady value."""
    angles = [part + angle for part in ("Head", "LeftEye", "RightEye") for angle in ("Yaw", "Pitch", "Roll")]
    steady = {"EyeBlinkLeft": 0.5, **dict.fromkeys(angles, 0), **columns}
    rows = [["Timecode", "BlendShapeCount", "JawOpen", *steady]]
    for n in range(frames):
        seconds, frame = divmod(start[3] + n * step, timecode_rate)
        minutes, seconds = divmod(int(seconds) + start[2] + 60 * start[1] + 3600 * start[0], 60)
        timecode = f"{minutes // 60 % 24:02}:{minutes % 60:02}:{seconds:02}:{frame:06.3f}"
        rows.append([timecode, 61, n / 100, *steady.values()])
    return text(rows)


def wav(samples, kind=1, width=2, rate=16000, order="<", extensible=False, length=None):
    """`samples` is (frames, channels) at full scale 1, or the bytes themselves for one channel."""
    channels, data = 1, samples
    if not isinstance(samples, bytes):
        channels, levels = (
            samples.shape[1],
            np.rint(samples.ravel() * 2 ** (8 * width - 1)).astype(int).tolist(),
        )
        if kind == 3:
            data = samples.astype(f"{order}f{width}").tobytes()
        elif width == 1:
            data = bytes(level + 128 for level in levels)
        else:
            data = b"".join(
                n.to_bytes(width, "little" if order == "<" else "big", signed=True) for n in levels
            )
    block = channels * width
    form = struct.pack(
        f"{order}HHIIHH", 0xFFFE if extensible else kind, channels, rate, rate * block, block, 8 * width
    )
    if extensible:
        form += struct.pack(f"{order}HHII12x", 22, 8 * width, 0, kind)
    chunks = [(b"fmt ", len(form), form), (b"LIST", 3, b"odd\0"), (b"data", length or len(data), data)]
    body = b"WAVE" + b"".join(
        name + struct.pack(f"{order}I", size) + content for name, size, content in chunks
    )
    return (b"RIFF" if order == "<" else b"RIFX") + struct.pack(f"{order}I", len(body)) + body


def c3d(points=POINTS, names=NAMES, processor=INTEL, scale=-1.0, analog=0, first=1, header=(), parameters=()):
    """`header` and `parameters` replace what a careful writer would put; None leaves a parameter out."""
    frames, count = points.shape[:2]
    block = 4 + sum(map(len, names)) // 256
    stated = {"POINT:USED": count, "POINT:FRAMES": frames, "POINT:DATA_START": block, "POINT:SCALE": scale}
    stated |= {"POINT:RATE": float(RATE), "POINT:UNITS": ["mm"], "POINT:LABELS": list(names[:255])}
    stated |= {f"POINT:LABELS{n // 255 + 1}": list(names[n : n + 255]) for n in range(255, len(names), 255)}
    stated |= {"ANALOG:USED": analog // 2, "ANALOG:RATE": 2.0 * RATE, **dict(parameters)}
    front = {"points": count, "analog": analog, "first": first, "last": first + frames - 1, "scale": scale}
    front |= {"block": block, "rate": RATE, **dict(header)}
    head = b"\2\x50" + _words([front[key] for key in ("points", "analog", "first", "last")] + [0], processor)
    head += _floats(front["scale"], processor) + _words([front["block"], 2], processor)
    head += _floats(front["rate"], processor)

    seen = ~np.isnan(points[..., :1])
    values = np.dstack([np.where(seen, points, 77) / (scale if scale > 0 else 1), np.where(seen, 3, -1)])
    values = np.column_stack([values.reshape(frames, -1), np.full((frames, analog), 99)])
    data = (_words if scale > 0 else _floats)(values, processor)
    section = bytes([1, 0x50, block - 2, processor]) + _parameters(stated, processor)
    return head.ljust(512, b"\0") + section.ljust(512 * (block - 2), b"\0") + data + bytes(-len(data) % 512)


def _words(values, processor):
    return (np.ravel(values).astype(int) % 2**16).astype(">u2" if processor == MIPS else "<u2").tobytes()


def _floats(values, processor):
    if processor != DEC:
        return np.asarray(values, ">f4" if processor == MIPS else "<f4").tobytes()
    # By the definition: a sign, an exponent in excess of 128, and a fraction in [0.5, 1) less its top bit.
    fraction, exponent = np.frexp(np.ravel(values).astype(float))
    bits = (fraction < 0) * 2**31 + (exponent + 128) * 2**23 + np.rint((np.abs(fraction) - 0.5) * 2**24)
    return _words(np.column_stack(np.divmod(np.where(fraction, bits, 0), 2**16)), processor)


def _parameters(stated, processor):
    groups, records = {}, []
    for key, value in stated.items():
        if value is None:
            continue
        group, name = key.split(":")
        if isinstance(value, list):
            labels = [label if isinstance(label, bytes) else label.encode() for label in value]
            width = max(map(len, labels), default=0)
            content = bytes([255, 2, width, len(labels)]) + b"".join(label.ljust(width) for label in labels)
        elif isinstance(value, float):
            content = b"\4\0" + _floats(value, processor)
        else:
            content = bytes([2, 1, np.size(value)]) + _words(value, processor)
        records.append((groups.setdefault(group, len(groups) + 1), name, content))
    records += [(-number, group, b"") for group, number in groups.items()]  # a group may follow its members
    return b"".join(
        struct.pack("bb", -len(name), group)
        + name.encode()
        + _words(len(content) + 3, processor)
        + content
        + b"\0"
        for group, name, content in records
    )
