"""The flags that steer lip-sync, in `mien` and `mien-blender` alike."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..speech.choices import LipSync

_CHOICES = ("size", "crispness", "brows", "nods", "visemes")


def add_lip_sync(parser: argparse.ArgumentParser, *, turns_head: bool = False) -> None:
    """Only a command that `turns_head` can nod."""
    group = parser.add_argument_group("for sound")
    words = group.add_mutually_exclusive_group()
    words.add_argument("--text", metavar="WORDS", help="what is said, in English")
    words.add_argument("--transcript", metavar="FILE", help="the same, from a text file")
    group.add_argument("--size", type=float, help="of the mouth's motion: 0 to 2 (1)")
    group.add_argument("--crispness", type=float, help="0, a mumble, to 1 (0.5)")
    switch: dict[str, Any] = {"action": "store_const", "const": True}
    group.add_argument("--brows", **switch, help="lift the brows on stressed syllables")
    if turns_head:
        group.add_argument("--nods", **switch, help="nod on stressed syllables")
    group.add_argument(
        "--no-visemes",
        dest="visemes",
        action="store_const",
        const=False,
        help="use the jaw and lips of a rig that has both",
    )


def given_choices(options: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, but for the words, by their names in `LipSync`."""
    return {name: value for name in _CHOICES if (value := getattr(options, name, None)) is not None}


def lip_sync_choices(options: argparse.Namespace) -> "LipSync":
    from ..speech.choices import LipSync, read_transcript

    words = read_transcript(options.transcript) if options.transcript else options.text or ""
    return LipSync(transcript=words, **given_choices(options))
