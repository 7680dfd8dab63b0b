"""Bringing a character's settings up to date with names that the artist has changed."""

from mien.names import PARTS

from .. import hooks
from ..rig import identity, skeleton
from ..rig.characters import Character


def follow(character: Character) -> set[str]:
    """Stamp what has changed since the last time. Returns the ids of shapes that a mesh has lost."""
    lost: set[str] = set()
    renamed: dict[str, str] = {}
    changed = list(filter(identity.has_changed, character.shape_keys))
    for keys in changed:
        before = identity.stamped_names(keys)
        now = identity.names(keys)
        lost |= before.keys() - now.keys()
        # A shape that the head has too goes by the head's name for it.
        ahead = character.shape_keys[: character.shape_keys.index(keys)]
        named = now.keys() - {own for each in ahead for own in identity.names(each)}
        renamed |= {name: now[own] for own, name in before.items() if own in named and now[own] != name}
    for keys in changed:
        identity.stamp(keys)
    if renamed and not character.head.library:
        hooks.shapes_renamed(character, renamed)
    _follow_bones(character)
    return lost


def _follow_bones(character: Character) -> None:
    armature = character.settings.turns or skeleton.armature_of(character.head)
    if armature is None or not armature.pose or not identity.has_changed(armature.data):
        return
    if not character.head.library:
        for part in PARTS:
            chosen = getattr(character.settings, f"{part}_bone")
            if (bone := skeleton.bone_called(armature, chosen)) and bone.name != chosen:
                setattr(character.head.mien_character, f"{part}_bone", bone.name)
    identity.stamp(armature)
