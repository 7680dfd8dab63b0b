"""Which takes are one person's, and whether a new take has something to teach their actor."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import MienError
from ...prepare.landmarks import as_markers
from ...progress import Progress, silent, within
from ...take import MarkerTake
from .actor import Actor, MarkerActor
from .marker_model import MarkerModel
from .rest import Candidates, holds_expression

BETTER_REST, WIDER_RANGE = "a more relaxed face", "a wider range"

# A range is wider where this many markers go this many times as far, and this many metres more.
_LEAST_MARKERS, _FURTHER, _BEYOND = 2, 1.3, 2e-3


def performed_by(take: MarkerTake, markers: MarkerModel) -> bool:
    """Whether the take has this marker set on this person, on whatever day."""
    try:
        return not markers.reader(as_markers(take)).shows_another_face()
    except MienError:
        return False


def group_takes(
    takes: Sequence[MarkerTake], anchors: Mapping[str, int] | None = None, progress: Progress = silent
) -> list[tuple[list[int], MarkerActor | MienError]]:
    """The indices of each person's takes, with their actor. What is no face has its refusal."""
    from .finding import first_model, marker_actor

    takes = [as_markers(take) for take in takes]
    left = sorted(range(len(takes)), key=lambda index: -takes[index].frames)
    groups: list[tuple[list[int], MarkerActor | MienError]] = []
    while left:
        step = within(progress, 1 - len(left) / len(takes), 1)
        step(0, "Holding the head still")
        members = [left[0]]
        try:
            model, stand_in = first_model(takes[left[0]], anchors)
            members = sorted(members + [index for index in left[1:] if performed_by(takes[index], model)])
            groups.append((members, marker_actor([takes[index] for index in members], model, stand_in, step)))
        except MienError as error:
            groups.append((members, error))
        left = [index for index in left if index not in members]
    return groups


def reasons_to_refit(take: MarkerTake, actor: Actor) -> tuple[str, ...]:
    """What the take shows that the actor was found without: `BETTER_REST`, `WIDER_RANGE`, both or neither."""
    if not isinstance(actor, MarkerActor):
        return ()
    take, rom, rest = as_markers(take), actor.markers.rom, actor.rest
    excerpt = actor.markers.reader(take).excerpt(take, most_rate=20)
    known = np.linalg.norm(rom.poses - rest.values, axis=2).max(0)
    shown = np.linalg.norm(excerpt.still[excerpt.clean_rows()] - rest.values, axis=2).max(0)
    wider = np.count_nonzero(shown > _FURTHER * known + _BEYOND) >= _LEAST_MARKERS
    calm = Candidates.of(excerpt, actor.names).poses
    better = rest.take >= 0 and holds_expression(rest.values, calm, actor.expressions, rom)
    return (BETTER_REST,) * better + (WIDER_RANGE,) * bool(wider)
