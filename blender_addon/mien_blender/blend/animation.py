"""Which action a datablock plays."""

from bpy.types import ID, Action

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
