"""One curve of a result: as it was last baked, and all that the artist has done to it."""

import io
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..storage import pack, unpack
from . import spans
from .edits import ANCHOR_WIDTH, STYLE_WIDTH, Edits, Player, retimed_keys, unlifted
from .keys import FILLER, FRAME, NO_KEYS, VALUE, WIDTH, joined, straight_keys
from .motion import Motion
from .retiming import Retiming

# What a curve has beside its keys, where that is not the default: as JSON, under Blender's own names.
CurveSettings = Mapping[str, Any]

VERSION = 1

_WHAT = "record of a result's curves"
_RIDING = {"NOISE", "STEPPED", "LIMITS", "SMOOTH"}  # modifiers beneath which a pin stays where it is
_RANGE = ("frame_start", "frame_end")


@dataclass(frozen=True, eq=False)
class Track:
    """The curve at `path` and `index`, which had this `checksum` when it was last baked or absorbed.

    `written` has its keys then; or, where those are Mien's at every frame from `first`, just their values.
    `digest` is that of the motion which they were made of. `edits` and `settings` are the artist's.

    A curve that the artist locked keeps its `locked` keys, and one that they `deleted` is never made again.
    A `virtual` one stands for a value that has no curve, and is made only where a pin needs it. A track is
    `inherited` from the result that a region went over, and one of the teeth `follows` that of the head,
    until the artist works on it. `group` is the artist's choice of one, if they made any.
    """

    path: str = ""
    index: int = 0
    checksum: int = 0
    digest: int = 0
    first: int = 0
    written: Array = field(default_factory=lambda: NO_KEYS)
    edits: Edits = field(default_factory=Edits)
    settings: CurveSettings = field(default_factory=dict)
    locked: Array = field(default_factory=lambda: NO_KEYS)
    deleted: bool = False
    virtual: bool = False
    inherited: bool = False
    follows: bool = False
    group: str = ""

    @property
    def written_keys(self) -> Array:
        if self.written.ndim == 1:
            return straight_keys(self.first + np.arange(len(self.written)), self.written)
        return self.written

    @property
    def has_curve(self) -> bool:
        return bool(len(self.written))

    @property
    def is_worked_on(self) -> bool:
        return bool(self.edits or self.settings or self.deleted) and not (self.virtual or self.follows)

    @property
    def is_fixed(self) -> bool:
        """Whether no change of Mien's would show on it."""
        return bool(
            self.deleted or len(self.locked) or self.settings.get("mute") or self.settings.get("group_mute")
        )

    def absorbing(self, keys: Array, settings: CurveSettings, motion: Motion) -> "Track":
        """Return the track of a curve that is now found with these keys and settings."""
        if not len(keys):
            return Track(self.path, self.index, deleted=True)
        edits, keys = self.edits.absorbing(self.written_keys, keys, motion)
        is_locked = settings.get("lock") or settings.get("group_lock")
        return replace(
            self,
            digest=self.digest if is_locked or not len(self.locked) else 0,
            written=keys,
            edits=edits,
            settings=settings,
            locked=keys if is_locked else NO_KEYS,
            deleted=False,
            virtual=False,
            inherited=False,
            follows=False,
        )

    def taking_over(self, pinned: Motion, motion: Motion) -> "Track":
        """Return the track with the keys that pins changed, from `motion` to `pinned`, as the artist's."""
        if pinned.lift is None or not self.has_curve or len(self.locked):
            return self
        keys = self.written_keys.copy()
        before = keys.copy()
        before[pinned.lift_at(keys[:, FRAME]) != 0, VALUE] = np.finfo(np.float32).max
        edits, keys = self.edits.over(pinned, hold=False).absorbing(before, keys, motion)
        return replace(self, digest=0, edits=edits, settings=self.settings_for(pinned), virtual=False)

    def baked(self, motion: Motion, hold: bool, play: Player, play_modified: Player) -> "Track":
        """Return the track with the keys that `motion` and the edits make in `written`.

        `play` evaluates keys alone, and `play_modified` with the curve's modifiers and extrapolation.
        """
        track = replace(self, digest=self.digest_for(motion))
        if self.deleted or (self.virtual and motion.lift is None):
            return replace(track, written=NO_KEYS)
        if len(self.locked):
            return replace(track, written=self.locked)
        flattens = self.flattens(motion)
        if not (self.edits or motion.tolerance or flattens):
            values = motion.values if motion.moves else motion.values[:1]
            return replace(track, first=motion.first, written=values.astype(np.float32))
        edits = self.edits.over(motion, hold)
        shown = edits.within(motion.extents)
        if not flattens:
            return replace(track, edits=edits, written=shown.laid_on(motion, play))
        beneath = unlifted(shown.laid_on(replace(motion, lift=None), play), motion)
        values = play_modified(beneath, motion.frames)[1] + motion.lift_at(motion.frames)
        return replace(track, edits=edits, written=straight_keys(motion.frames, values, FILLER))

    def digest_for(self, motion: Motion) -> int:
        return 1 if self.deleted or len(self.locked) else motion.digest()

    def flattens(self, motion: Motion) -> bool:
        """Say whether a pin would repeat with the curve, or be hidden, unless its modifiers are baked."""
        modifiers = {each["type"] for each in self.settings.get("modifiers", ()) if not each["mute"]}
        shaped = modifiers - _RIDING or "extrapolation" in self.settings
        return bool(shaped) and motion.lift is not None and not len(self.locked)

    def settings_for(self, motion: Motion) -> CurveSettings:
        """Return the settings that the curve gets: the artist's, less any that are in its keys for now."""
        if not self.flattens(motion):
            return self.settings
        muted = [each | {"mute": True} for each in self.settings.get("modifiers", ())]
        return {name: value for name, value in self.settings.items() if name != "extrapolation"} | {
            "modifiers": muted
        }

    def retimed(self, retiming: Retiming) -> "Track":
        """Return the track with the artist's work moved. Its curve follows at the next bake."""
        if not (self.edits or self.settings):
            return self
        settings = dict(self.settings)
        if "modifiers" in settings and retiming.line is None:
            settings["modifiers"] = [_retimed_modifier(each, retiming) for each in settings["modifiers"]]
        locked = joined(retimed_keys(self.locked, retiming)) if retiming.line is None else self.locked
        return replace(self, digest=0, edits=self.edits.retimed(retiming), settings=settings, locked=locked)

    def as_line(self, line: int, frames: range, margin: int, played: Array, motion: Motion) -> Edits:
        """Return the artist's work as that of one line in a longer curve. This one `played` at `frames`.

        What was done to the curve as a whole would reach every other line, so it becomes keys.
        """
        keys = straight_keys(np.array(frames), played)
        edits = self.edits
        if self.is_fixed or "modifiers" in self.settings:
            edits = Edits.whole(keys if np.ptp(played) else keys[[0, -1]], motion)
        else:
            ends = keys[[0, -1]]
            bare = edits.covers(ends[:, FRAME]) & ~np.isin(ends[:, FRAME], edits.keys[:, FRAME])
            edits = edits.joined(replace(Edits.whole(ends[bare], motion), spans=edits.spans[:0]))
        return edits.as_line(line, frames, margin)

    def with_edits(self, edits: Edits) -> "Track":
        """Return the track with other edits. Its curve follows at the next bake."""
        return replace(self, digest=0, edits=edits, follows=False, virtual=False)

    def set_frames(self) -> Array:
        """Return the frames of the keys that the artist set."""
        return np.zeros(0) if self.virtual or self.follows else self.edits.keys[:, FRAME].astype(float)

    @cached_property
    def _packed(self) -> list[bytes]:
        """Its arrays. A track is packed once, however often its result is stored."""
        arrays = (self.written, self.locked, *(getattr(self.edits, each.name) for each in fields(Edits)))
        return [
            zlib.compress(each.T.tobytes(), 1) if each.ndim > 1 and each.size else each.tobytes()
            for each in arrays
        ]


_FACTS = [each.name for each in fields(Track) if each.name not in ("written", "locked", "edits")]
_LAYOUT = (
    (np.float32, WIDTH),
    (np.float32, WIDTH),
    (np.float32, WIDTH),
    (float, ANCHOR_WIDTH),
    (float, spans.WIDTH),
    (float, STYLE_WIDTH),
)


def tracks_to_bytes(tracks: Mapping[str, Track]) -> bytes:
    facts = {
        name: {fact: getattr(track, fact) for fact in _FACTS}
        | {"sizes": list(map(len, track._packed)), "plain": track.written.ndim == 1}
        for name, track in tracks.items()
    }
    arrays = b"".join(part for track in tracks.values() for part in track._packed)
    return pack(
        _WHAT, VERSION, {"tracks": facts}, {"arrays": np.frombuffer(arrays, np.uint8)}, compress=False
    )


def tracks_from_bytes(data: bytes) -> dict[str, Track]:
    header, stored = unpack(io.BytesIO(data), _WHAT, VERSION)
    source = io.BytesIO(stored["arrays"].tobytes())
    tracks = {}
    for name, facts in header["tracks"].items():
        packed = [source.read(size) for size in facts["sizes"]]
        arrays = [
            np.frombuffer(part, kind) if facts["plain"] and not index else _table(part, kind, width)
            for index, (part, (kind, width)) in enumerate(zip(packed, _LAYOUT, strict=True))
        ]
        known = {fact: facts[fact] for fact in _FACTS}
        tracks[name] = Track(**known, written=arrays[0], locked=arrays[1], edits=Edits(*arrays[2:]))
    return tracks


def _table(packed: bytes, kind: type, width: int) -> Array:
    return np.frombuffer(zlib.decompress(packed) if packed else b"", kind).reshape(width, -1).T.copy()


def _retimed_modifier(modifier: dict[str, Any], retiming: Retiming) -> dict[str, Any]:
    def moved(frame: float) -> float:
        return frame * retiming.stretch + retiming.shift

    modifier = dict(modifier)
    if modifier["use_restricted_range"]:
        modifier |= {end: moved(modifier[end]) for end in _RANGE}
    if modifier["type"] == "NOISE":
        modifier |= {"offset": moved(modifier["offset"]), "scale": modifier["scale"] * retiming.stretch}
    if "control_points" in modifier:
        modifier["control_points"] = [[moved(frame), *ends] for frame, *ends in modifier["control_points"]]
    return modifier
