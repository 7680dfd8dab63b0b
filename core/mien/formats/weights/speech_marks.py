"""What speech synthesisers tell of the mouth: Amazon Polly's speech marks, and Azure's viseme events."""

import json
import re

import numpy as np

from ...errors import MienError
from ...face.names.vocabulary import STREAMED_NAMES
from ...take import WeightTake
from .. import limits
from ..json_file import Records, keyed
from ..overrides import Overrides
from .columns import weight_take
from .cues import VISEMES, Cue, perform_cues, viseme_table

_POLLY = viseme_table(
    "sil=sil p=PP f,B=FF T=TH t=DD k=kk S,J=CH s=SS l=nn r=RR a=aa @,e,E=E i=ih o,O=oh u=ou"
)
_IS_VISEME = {"viseme": True, "word": False, "sentence": False, "ssml": False}
_AZURE = viseme_table(
    "0=sil 2,9,11=aa 1,4,12=E 3,8,10=oh 5,13=RR 6=ih 7=ou 14=nn 15=SS 16=CH 17=TH 18=FF 19=DD 20=kk 21=PP"
)
_LAST_MOUTH = 0.15  # seconds: the marks do not say when the sound ends
_AZURE_RATE = 60.0
_AZURE_VALUES = 55  # ARKit's, and three rolls
_LOGGED_ID = re.compile(r"viseme\sid:\s*(\d{1,9})", re.IGNORECASE)
_LOGGED_OFFSET = re.compile(r"audio\soffset:\s*(\d{1,12}(?:\.\d+)?)\s*ms", re.IGNORECASE)
_LOGGED_EVENT = re.compile(r"viseme\s(id|event)|\(viseme\)", re.IGNORECASE)
_WRONG = (KeyError, TypeError, ValueError, OverflowError)


def read_polly(records: Records, overrides: Overrides) -> WeightTake:
    """Return the marks of type `viseme`, whose times are in milliseconds."""
    cues = []
    for number, mark in enumerate(records, 1):
        try:
            if _IS_VISEME[str(mark["type"]).strip().casefold()]:
                cues.append(Cue(float(mark["time"]) / 1000, _POLLY[mark["value"]], f"mark {number}"))
        except _WRONG:
            raise MienError(f"mark {number} should have a time, a type, and one of Polly's visemes") from None
    if not cues:
        raise MienError("these speech marks have no visemes: ask Polly for the type viseme")
    return _performed(cues, overrides)


def read_azure_events(records: Records, overrides: Overrides) -> WeightTake:
    """Return the events' blend shapes, if they have any, and else their visemes."""
    animations = [str(event.get("animation")) for event in records]
    if blocks := [text for text in animations if "BlendShapes" in text]:
        try:
            return read_azure_blend_shapes([keyed(json.loads(text)) for text in blocks], overrides)
        except (ValueError, AttributeError, RecursionError):
            raise MienError("an event's animation should be JSON") from None
    events = []
    for number, event in enumerate(records, 1):
        try:
            offset = float(event["audiooffset"] if "audiooffset" in event else event["offset"])
            events.append((offset, _AZURE[str(event["visemeid"]).removesuffix(".0")], f"event {number}"))
        except _WRONG:
            raise MienError(
                f"event {number} should have an audio offset, and a viseme ID of 0 to 21"
            ) from None
    # The SDK counts in ticks, and scripts save those, milliseconds or seconds. A viseme lasts about 0.1 s.
    step = (events[-1][0] - events[0][0]) / len(events) or events[0][0]
    unit = 1e-7 if step > 2e4 else 1e-3 if step > 3 else 1.0
    return _performed([Cue(offset * unit, mouth, place) for offset, mouth, place in events], overrides)


def read_azure_blend_shapes(records: Records, overrides: Overrides) -> WeightTake:
    """Return blocks of frames, each of which says in `FrameIndex` how many came before it."""
    blocks = []
    for number, record in enumerate(records, 1):
        try:
            first = int(record["frameindex"])
            rows = np.array(record["blendshapes"], float).reshape(len(record["blendshapes"]), _AZURE_VALUES)
        except _WRONG:
            first = -1
        if first < 0:
            raise MienError(f"block {number} should have a FrameIndex, and rows of {_AZURE_VALUES} numbers")
        blocks.append((first, rows[:, : len(STREAMED_NAMES)]))
    frames = max(first + len(rows) for first, rows in blocks)
    limits.check_table(frames, len(STREAMED_NAMES), stored=sum(rows.size for _, rows in blocks))
    values = np.full((frames, len(STREAMED_NAMES)), np.nan)
    for first, rows in blocks:
        values[first : first + len(rows)] = rows
    notes: list[str] = []
    return weight_take(STREAMED_NAMES, values, notes, rate=overrides.rate_or(_AZURE_RATE, notes))


def is_azure_log(start: str) -> bool:
    return bool(_LOGGED_ID.search(start) and _LOGGED_OFFSET.search(start))


def read_azure_log(text: str, overrides: Overrides) -> WeightTake:
    """Return the events that the SDK's samples print, a line each."""
    cues = []
    for number, line in enumerate(text.splitlines(), 1):
        viseme = _LOGGED_ID.search(line)
        offset = _LOGGED_OFFSET.search(line)
        if viseme and offset and viseme[1] in _AZURE:
            cues.append(Cue(float(offset[1]) / 1000, _AZURE[viseme[1]], f"line {number}"))
        elif _LOGGED_EVENT.search(line):
            raise MienError(f"line {number} should have an audio offset in ms, and a viseme ID of 0 to 21")
    if not cues:
        raise MienError("the file holds no viseme events")
    return _performed(cues, overrides)


def _performed(cues: list[Cue], overrides: Overrides) -> WeightTake:
    if cues[-1].mouth != VISEMES.rest:
        cues = [*cues, Cue(cues[-1].start + _LAST_MOUTH, VISEMES.rest, cues[-1].place)]
    return perform_cues(cues, cues[-1].start + _LAST_MOUTH / 2, VISEMES, overrides)
