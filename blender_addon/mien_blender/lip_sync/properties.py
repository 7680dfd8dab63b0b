"""A sound take's transcript, and the scene's way of speaking."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, PointerProperty, StringProperty
from bpy.types import Text

from ..blend.groups import Group

# From 4.5, a path must say that it may be relative to the .blend.
_PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def _is_the_artists(self: "MienLine", text: Text) -> bool:
    return not text.name.startswith(".")


class MienLine(Group):
    KEY = "mien_line"

    source: EnumProperty(
        name="Transcript",
        description="Where the words come from. With them, English is lip-synced more exactly",
        items=(
            ("TYPED", "Typed", "Type or paste the words"),
            ("TEXT", "Text", "A text block of this .blend"),
            ("FILE", "File", "A plain text or subtitle file"),
        ),
    )
    words: StringProperty(name="Words", description="What is said in this take, in English. Optional")
    text: PointerProperty(
        type=Text,
        name="Text",
        description="A text block with what is said in this take",
        poll=_is_the_artists,
    )
    path: StringProperty(
        name="File",
        description="A .txt or .srt file with what is said in this take",
        subtype="FILE_PATH",
        options=_PATH_OPTIONS,
    )


class MienLipSync(Group):
    KEY = "mien_lip_sync"

    size: FloatProperty(
        name="Size",
        description="How large the mouth's motion is. The lips still meet on p, b and m",
        default=1,
        min=0,
        max=2,
        subtype="FACTOR",
        options=set(),
    )
    crispness: FloatProperty(
        name="Crispness",
        description="From a mumble, in which sounds melt together, to a shape for every sound",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
    )
    visemes: BoolProperty(
        name="Use Own Visemes",
        description="Speak with the character's whole mouths, if it has them, in place of its jaw and lips",
        default=True,
        options=set(),
    )
    brows: BoolProperty(
        name="Brow Accents",
        description="Lift the brows on the strongest syllables",
        default=True,
        options=set(),
    )
    nods: BoolProperty(
        name="Head Accents",
        description="Sway the head a little, and nod on stressed syllables",
        default=True,
        options=set(),
    )
