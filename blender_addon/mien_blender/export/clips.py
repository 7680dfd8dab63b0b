"""Export Clips in the artist's Blender: which clips go to which files, and putting those in place."""

import mmap
import re
import unicodedata
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from bpy.types import Context

from mien.endings import SCENE_ENDINGS
from mien.errors import MienError, about, count_of, listed
from mien.storage import replacing

from ..result import lookup
from ..rig.characters import Character
from . import cast, choices, recording, stage
from .choices import Cut
from .scene_copy import SceneCopy
from .writing import Order, Written

_UNFIT = re.compile(r'[\x00-\x1f<>:"/\\|?*]')  # for a file's name, on some system
_LONGEST_NAME = 63  # bytes, of an NLA strip


def order(context: Context, path: Path, which: str, body: bool, sound: bool) -> Order:
    """Return what another Blender needs to make the files. Refuse now what would fail after the wait."""
    character = Character.ready(context)
    if path.suffix.lower() not in SCENE_ENDINGS:
        raise MienError(f"{path.name}: clips are written as {', '.join(SCENE_ENDINGS)}")
    cuts = _named(choices.cuts(character, which))
    files: dict[Path, list[str]] = {}
    for name in cuts:
        files.setdefault(Path(str(path).replace(choices.TAKE, _file_name(name))), []).append(name)
    for file in files:
        _check_place(file, was_chosen=file == path)
    sounds = {
        name: file.with_name(
            f"{file.stem}_{_file_name(name)}_sound.wav" if len(names) > 1 else f"{file.stem}_sound.wav"
        )
        for file, names in files.items()
        for name in names
        if sound
    }
    results = {
        name: (cut.result.name, getattr(cut.result.library, "filepath", None)) for name, cut in cuts.items()
    }
    frames = {name: cut.frames for name, cut in cuts.items()}
    copy = SceneCopy.of(context, also=lookup.of_character(character.head))
    return Order(copy, character.name, results, frames, files, sounds, body)


def put_in_place(written: Written) -> None:
    """Write every file before any takes the place of an older one."""
    with ExitStack() as stack:
        for path, data in written.files.items():
            stack.enter_context(replacing(path)).write_bytes(data)


def report(files: dict[Path, list[str]], written: Written) -> tuple[str, list[str]]:
    """Return what was done, and warnings."""
    clips = count_of(sum(map(len, files.values())), "clip")
    sounds = len(written.files) - len(files)
    with_sound = f" and {count_of(sounds, 'sound')}" if sounds else ""
    done = f"Exported {clips}{with_sound} to {listed((path.name for path in files), 3)}."
    strays = [
        f"{name} by up to {1000 * miss:.1f} mm"
        for name, miss in written.misses.items()
        if miss > recording.TOLERANCE
    ]
    if strays:
        cause = "An engine has no bendy bones, lattices or simulations, and only four bones a vertex"
        return " ".join([done, *written.notes]), [f"{cause}. So these differ from Blender: {listed(strays)}."]
    return " ".join([done, *written.notes]), []


def unsaved_images(character: Character) -> list[str]:
    """Return a warning of any painting on the character that a copy of the scene does not have."""
    materials = {slot.material for each in cast.members(character) for slot in each.material_slots}
    nodes = (node for each in materials if each and each.node_tree for node in each.node_tree.nodes)
    names = {node.image.name for node in nodes if getattr(node, "image", None) and node.image.is_dirty}
    return [f"These images went as they were last saved: {listed(sorted(names))}."] if names else []


def _named(cuts: Iterable[Cut]) -> dict[str, Cut]:
    """Return them under names that fit a clip, and stay distinct as the names of files."""
    named: dict[str, Cut] = {}
    taken = set()
    for cut in cuts:
        name = _fitted(cut.title)
        number = 1
        while (folded := unicodedata.normalize("NFC", _file_name(name)).casefold()) in taken:
            number += 1
            name = _fitted(cut.title, f" {number}")
        taken.add(folded)
        named[name] = cut
    return named


def _fitted(title: str, ending: str = "") -> str:
    return title.encode()[: _LONGEST_NAME - len(ending)].decode(errors="ignore") + ending


def _file_name(name: str) -> str:
    return _UNFIT.sub("_", name).strip(". ") or "_"


def _check_place(path: Path, was_chosen: bool) -> None:
    """Refuse a missing folder; and to replace a file that the artist did not name, unless it is Mien's."""
    with about(path):
        if not path.parent.is_dir():
            raise MienError("there is no such folder")
        if not was_chosen and path.exists() and path.stat().st_size and not _is_miens(path):
            raise MienError("Export Clips did not write this file, so it was left; choose another name")


def _is_miens(path: Path) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data.find(stage.NAME.encode()) >= 0
