"""A character's stored shape maps, to and from the core's."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from bpy.types import Object

from ..blend import overrides
from ..lip_sync.properties import MienLipSync
from ..rig.characters import Character
from .properties import MienLink, MienShapeMap, MienShapeMaps

if TYPE_CHECKING:
    from mien.transfer.shape_map import ShapeMap


def stored_map(head: Object, names: Sequence[str]) -> MienShapeMap | None:
    """The artist's map for these source shapes or for more of them; failing that, the last automatic one."""
    wanted = set(names)
    covering = [each for each in MienShapeMaps.of(head).maps if wanted <= set(each.sources.keys())]
    covering.sort(key=lambda each: (not is_edited(each), len(each.sources)))
    return next((each for each in covering if is_edited(each) or len(each.sources) == len(wanted)), None)


def is_edited(stored: MienShapeMap) -> bool:
    return stored.kept or any(link.how == "hand" for link in stored.links)


def edited_map(head: Object, names: Sequence[str]) -> "ShapeMap | None":
    """The map that the artist made for these source shapes, or None where they have changed nothing."""
    stored = stored_map(head, names)
    return as_shape_map(stored) if stored and is_edited(stored) else None


def remember_map(head: Object, names: Sequence[str], shape_map: "ShapeMap") -> None:
    """Keep an automatic map to be shown, unless the artist has made their own."""
    stored = stored_map(head, names)
    if stored is None or not is_edited(stored):
        store_map(head, names, shape_map)


def store_map(head: Object, names: Sequence[str], shape_map: "ShapeMap", kept: bool = False) -> None:
    stored = stored_map(head, names) or head.mien_shape_maps.maps.add()
    stored.sources.clear()
    for name in names:
        if name not in stored.sources:
            stored.sources.add().name = name
    stored.links.clear()
    for item in stored.links:
        _blank(item)
    for link in shape_map.links:
        item = stored.links.add()
        item.source, item.target, item.amount = link.source, link.target, link.amount
        item.how = link.how  # last, since setting the others marks the link as edited
    stored.link_index, stored.kept = 0, kept


def remove_link(stored: MienShapeMap, index: int) -> None:
    _blank(stored.links[index])
    overrides.remove(stored.links, index)
    stored.link_index, stored.kept = max(min(index, len(stored.links) - 1), 0), True


def as_shape_map(stored: MienShapeMap) -> "ShapeMap":
    from mien.transfer.shape_map import Link, ShapeMap

    links = (item for item in stored.links if item.source and item.target)
    return ShapeMap(tuple(Link(item.source, item.target, round(item.amount, 6), item.how) for item in links))


def spoken_names(character: Character) -> tuple[str, ...]:
    """The shapes from which Retarget last mapped a sound to this character; none if it never has."""
    from mien.face.names.vocabulary import SPOKEN_SHAPES, SPOKEN_VISEMES

    ways = (SPOKEN_VISEMES, SPOKEN_SHAPES)[:: 1 if MienLipSync.of(character.scene).visemes else -1]
    return next((names for names in ways if stored_map(character.head, names)), ())


def _blank(link: MienLink) -> None:
    """An override cannot drop a link of its library, so that one is left to do nothing."""
    link.source, link.target, link.how = "", "", "name"


def follow_renames(character: Character, renamed: Mapping[str, str]) -> None:
    """Keep each link to a renamed shape. If its new name means nothing, the map counts as edited."""
    from mien.face.names.lexicon import name_channels

    meanings = dict(zip(renamed, name_channels(tuple(renamed.values())), strict=True))
    for shown in MienShapeMaps.of(character.head).maps:
        for link in (each for each in shown.links if each.target in renamed):
            how, shown.kept = link.how, shown.kept or (link.how == "name" and not meanings[link.target])
            link.target = renamed[link.target]
            link.how = how
