"""Shape maps, each found once for as long as its rig lasts, since geometry can take a second to match."""

from weakref import WeakKeyDictionary, ref

from ..progress import Progress, silent
from ..rig import Rig
from .shape_map import ShapeMap, map_shapes

_found: "WeakKeyDictionary[Rig, dict[object, ShapeMap]]" = WeakKeyDictionary()


def shape_map_for(
    names: tuple[str, ...], rig: Rig, source_rig: Rig | None, progress: Progress = silent
) -> ShapeMap:
    """Return the map from these shapes to those of `rig`."""
    maps = _found.setdefault(rig, {})
    key = (names, source_rig and ref(source_rig))
    if key not in maps:
        maps[key] = map_shapes(names, rig, source_rig, progress=progress)
    return maps[key]
