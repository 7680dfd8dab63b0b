"""Actors in the .blend. An actor is a hidden text block that their takes point to, with a name and a fit."""

from bpy.types import Object, Scene, Text

from ..blend import census, stored
from . import shoot
from .properties import MienTakeInShoot


def of(take_object: Object) -> Text | None:
    block = MienTakeInShoot.of(take_object).actor
    return block if block and block.mien_actor.data else None


def resting_take(scene: Scene, take_object: Object) -> Object | None:
    """Return the take whose chosen rest counts for this one: itself, or another of its actor's."""
    if take_object.mien_take.choose_rest:
        return take_object
    block = of(take_object)
    if block is None or not any(each.mien_take.choose_rest for each in census.takes(scene)):
        return None
    others = (each for each in shoot.newest(scene) if shoot.family(each) != shoot.family(take_object))
    return next((each for each in others if of(each) == block and each.mien_take.choose_rest), None)


def assign(take_objects: list[Object], block: Text | None) -> None:
    """Give the takes this actor, and remove an actor who is left with no take."""
    before = set(filter(None, map(of, take_objects)))
    for take_object in take_objects:
        take_object.mien_shoot.actor = block
    for each in before:
        release(each)


def release(block: Text | None) -> None:
    if block is not None and block.users == 0:
        data = block.mien_actor.data
        stored.discard(block)
        stored.discard(data)


def every(scene: Scene) -> list[Text]:
    """Return the actors of the scene's takes, by name."""
    blocks = set(filter(None, map(of, census.takes(scene))))
    return sorted(blocks, key=lambda block: block.mien_actor.title)
