"""Mien 1.1 kept one model for a whole scene. It goes to the characters that it was trained or used for."""

from typing import Any

from bpy.types import Object, Scene, Text

from ..blend import groups, overrides
from ..model.properties import MienModel
from ..result import lookup

_SHOWN = ("summary", "report", "trained_kind", "source_kind")


def has_old_model(scene: Scene) -> bool:
    return (
        scene.is_property_set(MienModel.KEY, ghost=False) and "data" in scene.mien_model and not scene.library
    )


def upgrade(scene: Scene) -> None:
    """Move the model, after the results. One that no character has used yet goes on serving them all."""
    settings = scene.mien_model
    old = groups.raw(settings)
    heads = _users(scene)
    holders: list[Any] = [*heads] or [scene]
    if isinstance(old["data"], Text):
        for holder in holders:
            overrides.open_up(holder)
            was_trained = any(each.is_for(holder if heads else None) for each in settings.examples)
            _fill(holder.mien_learnt, old, loaded=not was_trained)
    if len(heads) == 1:
        for example in settings.examples:
            example.character = example.character or (heads[0] if example.target == "TAKE" else None)
    for field in {"data", "use", *_SHOWN} & old.keys():
        del settings[field]
    for style in (each for each in settings.styles if "offered" in each):
        del style["offered"]


def _users(scene: Scene) -> list[Object]:
    shown = [example.character for example in scene.mien_model.examples if example.use]
    records = (action.mien_result for action in lookup.every_result())
    played = [record.character for record in records if any(line.with_model for line in record.lines)]
    return [
        head
        for head in dict.fromkeys([*shown, *played])
        if head and scene in head.users_scene and not head.library
    ]


def _fill(learnt: Any, old: dict[str, Any], loaded: bool) -> None:
    learnt.data = old["data"]
    learnt.base = old["data"] if loaded else None
    learnt.use = bool(old.get("use"))
    learnt.styles = "\n".join(style["name"] for style in old.get("styles", ()) if style.get("offered"))
    for field in _SHOWN:
        setattr(learnt, field, old.get(field, ""))
