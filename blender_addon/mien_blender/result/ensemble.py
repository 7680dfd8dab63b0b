"""The actions that together play one face: its shape keys', and that of each owner of its controls.

The first owner's action stands for them all. Each carries the same mark, and the first points to the rest.
"""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from bpy.types import ID, Action, FCurve, Key

from mien.storage import check_version

from ..blend import animation, splice, versions
from ..rig.addresses import Channel
from ..rig.channels import FaceChannels
from ..transaction import backups
from .pin_properties import MienTouch

_MARK, _OTHERS = "mien_face", "mien_other_actions"
_VERSION = 1


def with_original(action: Action) -> list[Action]:
    """The action; and if it has pins, the one beneath them."""
    touch = MienTouch.of(action)
    return [action, touch.action] if touch.version and touch.action else [action]


def is_marked(action: Action | None) -> bool:
    return action is not None and action.get(_MARK) is not None


def live_curve(action: Action | None, channel: Channel) -> FCurve | None:
    curves = versions.curves(action, channel.owner) if action else None
    curve = curves.find(channel.path, index=channel.array_index) if curves else None
    return curve if curve and not curve.mute and not curve.is_empty else None


def in_strips(channel: Channel) -> bool:
    """Whether an NLA strip animates it."""
    data = channel.owner.animation_data
    tracks = [track for track in data.nla_tracks if not track.mute] if data and data.use_nla else []
    return any(live_curve(strip.action, channel) for track in tracks for strip in track.strips)


def parts(action: Action, face: FaceChannels) -> dict[ID, Action | None]:
    """What each of its owners plays when the face plays `action`."""
    return {owner: _part(action, owner, face) for owner in face.owners}


def mark(face: FaceChannels, actions: Sequence[Action], curves: dict[Action, list[FCurve]]) -> None:
    """Note that these actions belong together, and which `curves` of controls Mien wrote in each."""
    token = uuid.uuid4().hex
    for action in actions:
        written = [
            {"path": c.data_path, "index": c.array_index, "sum": str(splice.checksum(c, 0))}
            for c in curves.get(action, ())
        ]
        action[_MARK] = {"version": _VERSION, "token": token, "curves": written}
    note_others(face)


def written_curves(action: Action | None) -> dict[tuple[str, int], int]:
    """The path and index of each control's curve that Mien wrote, with its checksum then."""
    kept = action.get(_MARK) if action else None
    if kept is None:
        return {}
    check_version("action", kept["version"], _VERSION)
    return {(each["path"], each["index"]): int(each["sum"]) for each in kept["curves"]}


@contextmanager
def still_miens(curve: FCurve) -> Iterator[None]:
    """A control's curve that is as Mien wrote it counts so after Mien has changed it inside the block."""
    place, kept = (curve.data_path, curve.array_index), curve.id_data.get(_MARK, {})
    noted = [each for each in kept.get("curves", ()) if (each["path"], each["index"]) == place]
    total = str(splice.checksum(curve, 0)) if noted else ""
    yield
    for each in (each for each in noted if each["sum"] == total):
        each["sum"] = str(splice.checksum(curve, 0))


def note_others(face: FaceChannels) -> None:
    """Point the first owner's action to those that play with it now, for when they no longer do."""
    first = animation.playing(face.owners[0])
    if first is None or first.library:
        return
    others = [(each, animation.playing(each)) for each in face.owners[1:] if not isinstance(each, Key)]
    if others and all(now and _mark(first) in (None, _mark(now)) for _, now in others):
        backups.before_editing(first)
        first[_OTHERS] = [{"owner": face.names.name(owner), "action": now} for owner, now in others]


def exchange_others(action: Action, twins: Mapping[Action, Action]) -> None:
    """Have a new copy of a face's action point to the `twins` of those that played with it."""
    for each in action.get(_OTHERS, ()):
        each["action"] = twins.get(each["action"], each["action"])


def _part(action: Action, owner: ID, face: FaceChannels) -> Action | None:
    now = animation.playing(owner)
    if isinstance(owner, Key) or now == action:
        return action
    live = action in map(animation.playing, face.owners)
    if live and _mark(action) in (None, _mark(now)):
        return now
    name = face.names.name(owner)
    noted = next((each["action"] for each in action.get(_OTHERS, ()) if each["owner"] == name), None)
    return noted or (None if live else action)


def _mark(action: Action | None) -> str | None:
    return action[_MARK]["token"] if is_marked(action) else None
