"""The flags that steer lip-sync, in `mien` and `mien-blender` alike."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..speech.choices import LipSync

_CHOICES = ("size", "crispness", "life", "brows", "nods", "visemes")


def add_lip_sync(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for sound")
    words = group.add_mutually_exclusive_group()
    words.add_argument("--text", metavar="WORDS", help="what is said, in English")
    words.add_argument("--transcript", metavar="FILE", help="the same, from a text file")
    group.add_argument("--size", type=float, help="of the mouth's motion: 0 to 2 (1)")
    group.add_argument("--crispness", type=float, help="0, a mumble, to 1 (0.5)")
    group.add_argument("--life", type=float, help="of the eyes, brows and head: 0, still, to 2 (1)")
    switch = argparse.BooleanOptionalAction
    group.add_argument("--brows", action=switch, help="lift the brows on stressed syllables (on)")
    group.add_argument("--nods", action=switch, help="nod on stressed syllables (on)")
    group.add_argument(
        "--no-visemes",
        dest="visemes",
        action="store_const",
        const=False,
        help="use the jaw and lips of a rig that has both",
    )


def given_choices(options: argparse.Namespace) -> dict[str, Any]:
    """Return the choices that were given, but for the words, by their names in `LipSync`."""
    return {name: value for name in _CHOICES if (value := getattr(options, name, None)) is not None}


def lip_sync_choices(options: argparse.Namespace) -> "LipSync":
    from ..speech.choices import LipSync, read_transcript

    words = read_transcript(options.transcript) if options.transcript else options.text or ""
    return LipSync(transcript=words, **given_choices(options))
