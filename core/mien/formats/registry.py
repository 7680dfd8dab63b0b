"""Every format of take, a line each. The first reader that recognises a file reads it.

A reader is a pair: a function that recognises the file, and one that reads it, given also the `Overrides`.
"""

from collections.abc import Callable
from typing import Any

from ..take import AudioTake, MarkerTake, WeightTake
from . import json_file, plain_csv, wav
from .markers import bvh, c3d, c3d_writer, fbx, motive, nexus, qualisys, trc
from .output import Output
from .trackers import openface, openseeface, py_feat
from .weights import audio2face, face_cap, ifacialmocap, live_link, papagayo, rhubarb, speech_marks, vmd

# Recognised by its first bytes, and read from the open file and its size.
BINARIES = (
    (c3d.is_c3d, c3d.read_c3d),
    (wav.is_wav, wav.read_wav),
    (fbx.is_binary_fbx, fbx.read_binary_fbx),
    (vmd.is_vmd, vmd.read_vmd),
)

# Recognised by the keys of an object, in lower case, and read from that object and its fellows.
JSON = json_file.JsonFormats(
    ("weightmat", "Audio2Face", audio2face.read_audio2face),
    ("mouthcues", "Rhubarb", rhubarb.read_rhubarb_json),
    ("time type value", "Amazon Polly", speech_marks.read_polly),
    ("visemeid", "Azure", speech_marks.read_azure_events),
    ("frameindex blendshapes", "Azure", speech_marks.read_azure_blend_shapes),
)

# Other text that is no table: recognised by its start, and read from the whole.
DOCUMENTS = (
    (fbx.is_ascii_fbx, fbx.read_fbx),
    (ifacialmocap.is_ifacialmocap, ifacialmocap.read_ifacialmocap),
    (json_file.is_json, JSON.read),
    (papagayo.is_papagayo, papagayo.read_papagayo),
    (speech_marks.is_azure_log, speech_marks.read_azure_log),
)

# Recognised and read as a `Sheet`. A table that none of these knows goes to `plain_csv`.
TABLES = (
    (bvh.is_bvh, bvh.read_bvh),
    (trc.is_trc, trc.read_trc),
    (motive.is_motive, motive.read_motive),
    (qualisys.is_qualisys, qualisys.read_qualisys),
    (nexus.is_nexus, nexus.read_nexus),
    (live_link.is_live_link, live_link.read_live_link),
    (openface.is_openface, openface.read_openface),
    (openseeface.is_openseeface, openseeface.read_openseeface),
    (py_feat.is_py_feat, py_feat.read_py_feat),
    (face_cap.is_face_cap, face_cap.read_face_cap),
    (rhubarb.is_rhubarb, rhubarb.read_rhubarb),
)

# By the kind of take, and the file's ending.
WRITERS: dict[tuple[str, str], Callable[[Any, Output], None]] = {
    (MarkerTake.kind, ".c3d"): c3d_writer.write_c3d,
    (MarkerTake.kind, ".trc"): trc.write_trc,
    (MarkerTake.kind, ".csv"): plain_csv.write_markers,
    (WeightTake.kind, ".csv"): plain_csv.write_weights,
    (AudioTake.kind, ".wav"): wav.write_wav,
}
