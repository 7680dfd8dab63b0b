"""Which action a datablock plays."""

from bpy.types import ID, Action, FCurve, NlaStrip

from . import overrides, versions


def playing(owner: ID) -> Action | None:
    data = owner.animation_data
    return data.action if data else None


def assign(owner: ID, action: Action | None) -> None:
    """Have `owner` play this action, or none."""
    if action is not None:
        overrides.open_up(owner)
        versions.assign(owner.animation_data or owner.animation_data_create(), action, owner)
    elif owner.animation_data:
        owner.animation_data.action = None


def curve_at(action: Action | None, owner: ID, path: str, index: int) -> FCurve | None:
    curves = versions.curves(action, owner) if action else None
    return curves.find(path, index=index) if curves else None


def strips_of(owner: ID) -> list[NlaStrip]:
    """Return the NLA strips that play on it, the topmost first."""
    data = owner.animation_data
    tracks = [track for track in data.nla_tracks if not track.mute] if data and data.use_nla else []
    return [
        strip for track in tracks[::-1] for strip in track.strips[:][::-1] if strip.action and not strip.mute
    ]
