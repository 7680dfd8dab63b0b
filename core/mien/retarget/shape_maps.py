"""Shape maps, each found once for as long as its rig lasts, since geometry can take a second to match."""

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary, ref

from ..progress import Progress, silent
from ..rig import Rig

if TYPE_CHECKING:
    from ..transfer.shape_map import ShapeMap

_found: "WeakKeyDictionary[Rig, dict[object, ShapeMap]]" = WeakKeyDictionary()


def shape_map_for(
    names: tuple[str, ...], rig: Rig, source_rig: Rig | None, progress: Progress = silent
) -> "ShapeMap":
    from ..transfer.shape_map import map_shapes

    maps, key = _found.setdefault(rig, {}), (names, source_rig and ref(source_rig))
    if key not in maps:
        maps[key] = map_shapes(names, rig, source_rig, progress=progress)
    return maps[key]
