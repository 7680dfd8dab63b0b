"""The flags that steer lip-sync."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..speech.choices import LipSync


def add_lip_sync(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for sound")
    words = group.add_mutually_exclusive_group()
    words.add_argument("--text", default="", metavar="WORDS", help="what is said, in English")
    words.add_argument("--transcript", metavar="FILE", help="the same, from a text file")
    group.add_argument("--size", type=float, default=1.0, help="of the mouth's motion: 0 to 2 (1)")
    group.add_argument("--crispness", type=float, default=0.5, help="0, a mumble, to 1 (0.5)")
    group.add_argument("--brows", action="store_true", help="lift the brows on stressed syllables")
    group.add_argument(
        "--no-visemes", action="store_true", help="use the jaw and lips of a rig that has both"
    )


def lip_sync_choices(options: argparse.Namespace) -> "LipSync":
    from ..speech.choices import LipSync, read_transcript

    return LipSync(
        transcript=read_transcript(options.transcript) if options.transcript else options.text,
        size=options.size,
        crispness=options.crispness,
        brows=options.brows,
        visemes=not options.no_visemes,
    )
