"""The project file of Papagayo: voices of phrases of words, each word with a frame for each of its mouths."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import MienError, listed
from ...take import WeightTake
from ..overrides import Overrides, is_rate
from .cues import VISEMES, Cue, perform_cues, viseme_table

# Preston Blair's, Fleming and Dobbs's, Rhubarb's and CMU's. A file's is the first with all its mouths.
_SETS = [
    viseme_table(f"REST=sil {text}")
    for text in (
        "AI=aa E=ih O=oh U,WQ=ou MBP=PP FV=FF L=nn ETC=SS",
        "AA=aa IY=ih O=oh MBP=PP FV=FF TH=TH NLTDR=DD GK=kk SH=CH EHSZ=E",
        "A=PP B=ih C=E D=aa E=oh F=ou G=FF H=nn X=sil",
        "AA,AE,AH,AW,AY=aa EH,EY,HH=E IH,IY,Y=ih AO,OW,OY=oh UH,UW,W=ou B,M,P=PP F,V=FF DH,TH=TH D,T=DD "
        "G,K,NG=kk CH,JH,SH,ZH=CH S,Z=SS L,N=nn ER,R=RR",
    )
]


@dataclass(frozen=True)
class _Voice:
    """Its cues count frames, and have the file's own mouths."""

    name: str
    cues: list[Cue]


class _Lines:
    def __init__(self, text: str) -> None:
        self._lines = iter(text.lstrip().replace("\r\n", "\n").replace("\r", "\n").split("\n"))
        self.number = 0

    def text(self) -> str:
        self.number += 1
        if (line := next(self._lines, None)) is None:
            raise MienError("the Papagayo file is cut off")
        return line.strip()

    def count(self) -> int:
        return int(self.text())


def is_papagayo(start: str) -> bool:
    return start.lstrip().casefold().startswith("lipsync version")


def read_papagayo(text: str, overrides: Overrides) -> WeightTake:
    """Return the voice that says most, as visemes."""
    lines = _Lines(text.rstrip("\x1a\0"))
    try:
        lines.text()
        lines.text()  # the sound's file
        rate = float(lines.text())
        frames = float(lines.count())
        voices = [_Voice(lines.text(), list(_cues(lines))) for _ in range(lines.count())]
    except (ValueError, OverflowError):
        raise MienError(f"line {lines.number} is not what a Papagayo file has there") from None
    voice = max(voices, key=lambda voice: len(voice.cues), default=None)
    if voice is None or not voice.cues:
        raise MienError("this Papagayo file has no mouths yet: break its text down first")
    notes: list[str] = []
    rate = overrides.rate_or(rate if is_rate(rate) else float("nan"), notes)
    mouths = {cue.mouth for cue in voice.cues}
    table = min(_SETS, key=lambda table: len(mouths - set(table)))
    if unknown := sorted(mouths - set(table)):
        raise MienError(f"these mouths are of no set that Mien knows: {listed(unknown)}")
    cues = [Cue(max(cue.start, 0) / rate, table[cue.mouth], cue.place) for cue in voice.cues]
    cues.sort(key=lambda cue: cue.start)
    if len(voices) > 1:
        notes.append(f"Of the file's {len(voices)} voices, the one that says most was read: {voice.name}.")
    return perform_cues(cues, max(frames / rate, cues[-1].start), VISEMES, Overrides()).noting(*notes)


def _cues(lines: _Lines) -> Iterator[Cue]:
    """Yield one voice's cues. The mouth rests wherever no word is."""
    lines.text()  # all that it says
    rest = None
    for _ in range(lines.count()):
        for _ in range(3):  # the phrase, its first frame and its last
            lines.text()
        for _ in range(lines.count()):
            last, count = map(int, lines.text().split()[-2:])
            for _ in range(count):
                frame, mouth = lines.text().split()
                if rest and rest.start < int(frame):
                    yield rest
                yield Cue(float(int(frame)), mouth.upper().rstrip("012"), f"line {lines.number}")
                rest = Cue(float(max(last, int(frame)) + 1), "REST", f"line {lines.number}")
    if rest:
        yield rest
