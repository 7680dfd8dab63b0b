"""A character's stored shape maps, to and from the core's."""

from collections.abc import Sequence

from bpy.types import Object

from mien.transfer.shape_map import Link, ShapeMap

from ..blend import overrides
from .properties import MienLink, MienShapeMap, is_edited, stored_map


def edited_map(head: Object, names: Sequence[str]) -> ShapeMap | None:
    """Return the artist's map for these source shapes, or None where they have changed nothing."""
    stored = stored_map(head, names)
    return as_shape_map(stored) if stored and is_edited(stored) else None


def remember_map(head: Object, names: Sequence[str], shape_map: ShapeMap) -> None:
    """Keep an automatic map to be shown, unless the artist has made their own."""
    stored = stored_map(head, names)
    if stored is None or not is_edited(stored):
        store_map(head, names, shape_map)


def store_map(head: Object, names: Sequence[str], shape_map: ShapeMap, kept: bool = False) -> None:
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
        item.source = link.source
        item.target = link.target
        item.amount = link.amount
        item.how = link.how  # last, since setting the others marks the link as edited
    stored.link_index = 0
    stored.kept = kept


def remove_link(stored: MienShapeMap, index: int) -> None:
    _blank(stored.links[index])
    overrides.remove(stored.links, index)
    stored.link_index = max(min(index, len(stored.links) - 1), 0)
    stored.kept = True


def as_shape_map(stored: MienShapeMap) -> ShapeMap:
    links = (item for item in stored.links if item.source and item.target)
    return ShapeMap(tuple(Link(item.source, item.target, round(item.amount, 6), item.how) for item in links))


def _blank(link: MienLink) -> None:
    """Empty a link so that it does nothing, since an override cannot drop a link of its library."""
    link.source = ""
    link.target = ""
    link.how = "name"
