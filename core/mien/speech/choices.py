"""What an artist can choose about lip-sync. It imports no SciPy, since every retarget's settings hold it."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import MienError, about
from ..text import find_encoding

LARGEST = 2.0
_MOST_TRANSCRIPT_BYTES = 2**20  # some twenty hours of speech


@dataclass(frozen=True, kw_only=True)
class LipSync:
    """`transcript` is what is said, in English. `size` (0 to 2) scales the mouth's motion, and `crispness`
    (0 to 1) runs from a mumble to every sound shown. `life` (0 to 2) is how much the eyes, brows and head
    move, and `brows` and `nods` allow the accents on stressed syllables.
    Without `visemes`, a rig that has building blocks as well as visemes speaks with its building blocks.
    """

    transcript: str = ""
    size: float = 1.0
    crispness: float = 0.5
    life: float = 1.0
    brows: bool = True
    nods: bool = True
    visemes: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.size <= LARGEST:
            raise MienError(f"the mouth's size must be from 0 to {LARGEST:g}, not {self.size:g}")
        if not 0 <= self.life <= LARGEST:
            raise MienError(f"life must be from 0 to {LARGEST:g}, not {self.life:g}")
        if not 0 <= self.crispness <= 1:
            raise MienError(f"crispness must be from 0 to 1, not {self.crispness:g}")


def read_transcript(path: str | Path) -> str:
    """Read a text file, in any encoding that an editor saves English in."""
    with about(path):
        with Path(path).open("rb") as file:
            data = file.read(_MOST_TRANSCRIPT_BYTES + 1)
        text = data.decode(find_encoding(data), "replace")
        if text.startswith("{\\rtf") or "\0" in text or data.startswith(b"PK\3\4"):
            raise MienError("a transcript must be plain text, such as a .txt or .srt file")
        if len(data) > _MOST_TRANSCRIPT_BYTES:
            raise MienError("a transcript may not be larger than 1 MB")
    return "\n".join(text.splitlines())
