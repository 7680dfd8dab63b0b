"""The text of a bug report. It has names and messages, but no samples, geometry or home folder."""

import platform
import re
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path

import bpy
from bpy.types import Context

import mien
from mien.errors import MienError

from ..blend import timeline
from ..character import checks, words
from ..logs import recent
from ..rig import probing
from ..rig.characters import Character
from ..take import shoot

_ADDRESS = re.compile(r"\b(?:\d{1,3}\.){3}\d{1,3}\b")


def report(context: Context) -> str:
    sections: dict[str, Callable[[Context], Iterator[str]]] = {
        "Versions": _versions,
        "Character": _character,
        "Take": _take,
        "Last error": lambda _: iter([recent.last_error or "None"]),
        "Log": lambda _: iter(recent.lines),
    }
    lines = []
    for title, section in sections.items():
        lines += ["", f"## {title}"]
        try:
            lines.extend(section(context))
        except MienError as reason:
            lines.append(str(reason))
    return _ADDRESS.sub("(an address)", "\n".join(lines[1:]).replace(str(Path.home()), "~"))


def _versions(context: Context) -> Iterator[str]:
    yield f"Mien {mien.__version__}, Blender {bpy.app.version_string}, {platform.platform(terse=True)}"
    numpy, scipy = (import_module(name).__version__ for name in ("numpy", "scipy"))
    yield f"Python {platform.python_version()}, NumPy {numpy}, SciPy {scipy}"
    yield f"The scene runs at {timeline.rate(context.scene):g} frames a second."


def _character(context: Context) -> Iterator[str]:
    character = Character.selected(context)
    yield f"Meshes: {', '.join(each.name for each in character.meshes)}"
    try:
        with probing.deferred():
            found = checks.known(character)
    except probing.NotProbed:
        yield "Its controls have not been found yet."
        return
    yield words.summary(character, found)
    yield from (
        f"{act.name.replace('_', ' ').title()}: {check.doubt or 'passed'}"
        for act, check in found.acts.items()
    )
    yield from found.remarks


def _take(context: Context) -> Iterator[str]:
    take_object = shoot.active(context)
    yield f"{take_object.name}: {take_object.mien_take.summary}"
    for text in (take_object.mien_take.notes, context.scene.mien.outcome, context.scene.mien.notes):
        yield from text.splitlines()
