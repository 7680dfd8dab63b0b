"""The Lip-Sync panel's settings, as the core takes them."""

import bpy
from bpy.types import Object

from mien.speech.choices import LipSync, read_transcript

from ..rig.characters import Character


def lip_sync_choices(character: Character, take_object: Object) -> LipSync:
    if take_object.mien_take.kind != "audio":
        return LipSync()
    way = character.scene.mien_lip_sync
    return LipSync(
        transcript=_transcript(take_object),
        size=way.size,
        crispness=way.crispness,
        life=character.settings.life,
        brows=way.brows,
        nods=way.nods,
        visemes=way.visemes,
    )


def _transcript(take_object: Object) -> str:
    line = take_object.mien_line
    if line.source == "TEXT":
        return line.text.as_string() if line.text else ""
    if line.source == "FILE":
        return read_transcript(bpy.path.abspath(line.path, library=take_object.library)) if line.path else ""
    return line.words
