"""Carrying weights from one set of shapes to another rig's, through links that an artist can read and edit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import MienError, listed
from ..rig import Rig
from ..take import WeightTake
from .shape_names import is_placeholder, match_names

BY_NAME, BY_GEOMETRY, BY_HAND = "name", "geometry", "hand"


@dataclass(frozen=True)
class Link:
    """The source's weight, times `amount`, is added to the target's. `how` is where the link came from."""

    source: str
    target: str
    amount: float = 1.0
    how: str = BY_HAND


@dataclass(frozen=True)
class ShapeMap:
    links: tuple[Link, ...]
    notes: tuple[str, ...] = ()


def map_shapes(names: Sequence[str], rig: Rig, source_rig: Rig | None = None) -> ShapeMap:
    """Links from the shapes called `names` to the rig's: by name, then by geometry among those left over.

    `source_rig` shows what the named shapes do. Without it, those with ARKit's names are known.
    """
    named = [Link(*match, BY_NAME) for match in match_names(names, rig.names)]
    # One rig's `Key 3` need not be another's, so such a name counts only where geometry has nothing to say.
    doubtful = [link for link in named if source_rig and is_placeholder(link.source)]
    links = [link for link in named if link not in doubtful]
    links += _by_geometry(names, rig, source_rig, links)
    sources, targets = {link.source for link in links}, {link.target for link in links}
    links += [link for link in doubtful if link.source not in sources and link.target not in targets]
    order = {name: index for index, name in enumerate(names)}
    links.sort(key=lambda link: (order[link.source], -link.amount))
    return ShapeMap(tuple(links), _notes(names, links))


def apply_map(shape_map: ShapeMap, take: WeightTake, rig: Rig) -> WeightTake:
    """The take on those of the rig's shapes that the map drives, within their sliders' ranges."""
    links = [link for link in shape_map.links if link.source in take.names and link.target in rig.names]
    if not links:
        raise MienError(
            f"none of the shapes {listed(take.names, 3)} could be matched to the rig's {listed(rig.names, 3)}"
        )
    targets = {link.target for link in links}
    driven = np.array([name in targets for name in rig.names])
    amounts = _matrix([(link.source, link.target, link.amount) for link in links], take.names, rig.names)
    values = np.clip(np.nan_to_num(take.values) @ amounts, *rig.limits.T)[:, driven]
    names = tuple(name for name in rig.names if name in targets)
    return replace(take, names=names, values=values).noting(*shape_map.notes)


def _by_geometry(names: Sequence[str], rig: Rig, source_rig: Rig | None, links: list[Link]) -> list[Link]:
    free_sources = ~np.isin(names, [link.source for link in links])
    free_targets = ~np.isin(rig.names, [link.target for link in links])
    if not (free_sources.any() and free_targets.any()):
        return []
    from .face_warp import find_warp
    from .front_view import front_view
    from .shape_fit import Shapes, fit_shapes
    from .sketch import reference_face

    known = source_rig or reference_face()
    meaning = _matrix(match_names(names, known.names), names, known.names)
    source = front_view(known)
    limits = known.limits[meaning.argmax(1)]
    ours = Shapes(source.motion @ meaning.T.astype(np.float32), (meaning * source.peaks).max(1), limits, free_sources)
    target = find_warp(source, front_view(rig)).overlay()
    theirs = Shapes(target.motion, target.peaks, rig.limits, free_targets)
    amounts = fit_shapes(ours, theirs).round(2)
    return [Link(names[i], rig.names[j], float(amounts[i, j]), BY_GEOMETRY) for i, j in np.argwhere(amounts)]


def _matrix(links: list[tuple[str, str, float]], sources: Sequence[str], targets: Sequence[str]) -> Array:
    amounts = np.zeros((len(sources), len(targets)))
    for source, target, amount in links:
        amounts[sources.index(source), targets.index(target)] += amount
    return amounts


def _notes(names: Sequence[str], links: list[Link]) -> tuple[str, ...]:
    how = {link.source: link.how for link in links}
    notes = []
    if guessed := [name for name in names if how.get(name) == BY_GEOMETRY]:
        notes.append(f"Matched by geometry, not by name: {listed(guessed)}.")
    if lost := [name for name in names if name not in how]:
        notes.append(f"The rig has nothing to play {listed(lost)}.")
    return tuple(notes)
