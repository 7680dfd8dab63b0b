"""Giving each take of a shoot its actor, with no set-up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..errors import MienError
from ..progress import Progress, silent
from ..solve.actor.actor import Actor
from ..take import MarkerTake, Take


@dataclass(frozen=True, eq=False)
class ShootTake:
    """One take of a shoot. `actor` is an index into the shoot's, and `rest_frame` one that was chosen."""

    name: str
    take: Take
    actor: int | None = None
    rest_frame: int | None = None


@dataclass
class Cast:
    """`parts` has each line's index into `actors`, or None.

    `found_from` lists the lines of each new actor, and `news` what a line shows that its known actor lacks.
    """

    actors: list[Actor]
    parts: list[int | None]
    found_from: dict[int, list[int]] = field(default_factory=dict)
    news: dict[int, tuple[str, ...]] = field(default_factory=dict)


def cast_lines(
    lines: Sequence[ShootTake],
    actors: Sequence[Actor],
    wanted: Sequence[int],
    anchors: Mapping[str, int] | None = None,
    progress: Progress = silent,
) -> Cast:
    """Give each `wanted` line of markers an actor: a known one, or one found with the other lines' help."""
    cast = Cast(list(actors), [line.actor for line in lines])
    takes = {
        i: line.take
        for i, line in enumerate(lines)
        if line.actor is None and isinstance(line.take, MarkerTake)
    }
    if not set(wanted) & set(takes):
        return cast
    from ..solve.actor.grouping import group_takes

    progress(0, "Looking for the actor")
    _recognise({index: takes[index] for index in wanted if index in takes}, cast)
    if all(cast.parts[index] is not None for index in wanted if index in takes):
        return cast
    _recognise({index: take for index, take in takes.items() if index not in wanted}, cast)
    left = [index for index in takes if cast.parts[index] is None]
    for members, actor in group_takes([takes[index] for index in left], anchors, progress):
        if not isinstance(actor, MienError):  # which retargeting the take will tell
            cast.found_from[len(cast.actors)] = [left[member] for member in members]
            for member in members:
                cast.parts[left[member]] = len(cast.actors)
            cast.actors.append(actor)
    return cast


def _recognise(takes: Mapping[int, MarkerTake], cast: Cast) -> None:
    from ..solve.actor.grouping import performer_of, reasons_to_refit

    for index, take in takes.items():
        part = performer_of(take, cast.actors)
        if part is not None:
            cast.parts[index] = part
            cast.news[index] = reasons_to_refit(take, cast.actors[part])
