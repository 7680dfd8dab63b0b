"""A lesson as a part of a model's file (docs/reference/model-file.md)."""

from typing import Any

import numpy as np

from ...archive import LARGEST, Archive, in_folder, require
from ...face.geometry.landmarks import COUNT
from ...storage import Arrays
from ..channel_file import channel_arrays, channel_header, read_channels
from ..channels import WORDS
from .cues import Cues
from .evidence import FixedFrames
from .kernel import TERMS
from .lesson import Lesson
from .parts import PARTS, FaceParts

_WEIGHTS = ("fixed", "shapes")
# By folder, and then by NumPy's letters for the kinds of number.
_AXES: dict[str, dict[str, dict[str, tuple[str, ...]]]] = {
    "face": {
        "f": {"travel": ("shapes",), "limits": ("shapes", "ends")},
        "iu": {"parts": ("shapes",), "leaders": ("shapes",)},
        "b": {"used": ("shapes",), "looks": ("shapes",)},
    },
    "cues": {"f": {"rest": ("width",), "scale": ("width",)}, "iu": {"parts": ("width",)}},
    "fixed": {
        "f": {
            **dict.fromkeys(("solved", "pose", "pace", "wanted"), _WEIGHTS),
            "seconds": ("fixed",),
            "cues": ("fixed", "width"),
            "gradients": ("pins", "xyz", "shapes"),
        },
        "iu": {"frames": ("fixed",), "owners": ("pins",)},
        "b": {"approved": ("fixed",), "keyed": _WEIGHTS},
    },
    "rule": {"f": {"sizes": ("parts", "terms"), "coefficients": _WEIGHTS}},
}


def lesson_header(lesson: Lesson) -> dict[str, Any]:
    channels = lesson.cues.channels
    return {
        "shapes": lesson.face.names,
        "takes": lesson.fixed.takes,
        "channels": channel_header(channels) if channels else None,
    }


def lesson_arrays(lesson: Lesson) -> Arrays:
    arrays = channel_arrays("channels", lesson.cues.channels) if lesson.cues.channels else {}
    owners = {"face": lesson.face, "cues": lesson.cues, "fixed": lesson.fixed, "rule": lesson}
    for folder, groups in _AXES.items():
        for axes in groups.values():
            arrays |= in_folder(folder, owners[folder], axes)
    return {f"lessons/{lesson.kind}/{name}": array for name, array in arrays.items()}


def read_lessons(archive: Archive) -> tuple[Lesson, ...]:
    lessons = archive.part("lessons")
    require(set(lessons.header) <= set(WORDS), "it has fixes of no known kind of take")
    return tuple(_read(kind, lessons.part(kind)) for kind in lessons.header)


def _read(kind: str, archive: Archive) -> Lesson:
    names = archive.names("shapes")
    takes = archive.texts("takes")
    channels = read_channels(archive, "channels") if kind != "audio" else None
    require(names and (channels is None or channels.kind == kind), "its fixes do not fit their takes")
    sizes = {
        "shapes": len(names),
        "fixed": len(takes),
        "width": channels.width + 3 * COUNT * (kind == "weights") if channels else 0,
        "parts": len(PARTS),
        "terms": len(TERMS),
    }
    found: dict[str, Arrays] = {folder: {} for folder in _AXES}
    for folder, groups in _AXES.items():
        for kinds, axes in groups.items():
            found[folder] |= archive.folder(folder, axes, kinds, **sizes)
    face = FaceParts(names, **found["face"])
    cues = Cues(channels, **found["cues"])
    fixed = FixedFrames(takes, **found["fixed"])
    proper = (
        np.isin(face.parts, PARTS).all()
        and np.isin(face.leaders, range(-1, len(names))).all()
        and np.all(face.limits[:, 0] <= face.limits[:, 1])
        and np.all(cues.scale > 1 / LARGEST)
        and np.isin(fixed.owners, range(len(takes))).all()
        and len(fixed.owners) == len(fixed.gradients)
    )
    require(proper, "its fixes do not fit their face")
    return Lesson(kind, face, cues, fixed, **found["rule"])
