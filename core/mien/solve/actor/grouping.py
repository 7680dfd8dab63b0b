"""Which takes are one person's, and whether a new take has something to teach their actor."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ...errors import MienError
from ...prepare.landmarks import as_markers, likeness_in
from ...prepare.likeness import ANOTHER_PERSON
from ...progress import Progress, silent, within
from ...take import MarkerTake
from .actor import Actor, MarkerActor
from .marker_model import MarkerModel
from .rest import Candidates, holds_expression

BETTER_REST, WIDER_RANGE = "a more relaxed face", "a wider range"

# A range is wider where this many markers go this many times as far, and this many metres more.
_LEAST_MARKERS, _FURTHER, _BEYOND = 2, 1.3, 2e-3


def performed_by(take: MarkerTake, markers: MarkerModel) -> bool:
    """Return whether the take has this marker set on this person, on whatever day."""
    try:
        return not markers.reader(as_markers(take)).shows_another_face()
    except MienError:
        return False


def performer_of(take: MarkerTake, actors: Sequence[Actor]) -> int | None:
    """Return the index of the actor who performed the take: of several, the one whom it is most like."""
    known = {index: actor.markers for index, actor in enumerate(actors) if isinstance(actor, MarkerActor)}
    if not known:
        return None
    take = as_markers(take)
    face = likeness_in(take)

    def unlikeness(index: int) -> float:
        theirs = known[index].likeness
        return face.distance(theirs) if face and theirs else np.inf

    return next((index for index in sorted(known, key=unlikeness) if performed_by(take, known[index])), None)


def group_takes(
    takes: Sequence[MarkerTake], anchors: Mapping[str, int] | None = None, progress: Progress = silent
) -> list[tuple[list[int], MarkerActor | MienError]]:
    """Return the indices of each person's takes, with their actor. What is no face has its refusal."""
    from .finding import first_model, marker_actor

    takes = [as_markers(take) for take in takes]
    people = _people_in_videos(takes)
    left = sorted(range(len(takes)), key=lambda index: -takes[index].frames)
    groups: list[tuple[list[int], MarkerActor | MienError]] = []
    while left:
        step = within(progress, 1 - len(left) / len(takes), 1)
        step(0, "Holding the head still")
        members = [left[0]]
        try:
            model, stand_in = first_model(takes[left[0]], anchors)
            if left[0] in people:
                alike = [index for index in left[1:] if people.get(index) == people[left[0]]]
                members += [index for index in alike if _can_read(takes[index], model)]
            else:
                members += [index for index in left[1:] if performed_by(takes[index], model)]
            members.sort()
            groups.append((members, marker_actor([takes[index] for index in members], model, stand_in, step)))
        except MienError as error:
            groups.append((members, error))
        left = [index for index in left if index not in members]
    return groups


def _people_in_videos(takes: Sequence[MarkerTake]) -> dict[int, int]:
    """Return a number for the person in each take of landmarks, by the take's index."""
    faces = {index: face for index, face in enumerate(map(likeness_in, takes)) if face}
    if len(faces) < 2:
        return {}
    distances = [min(one.distance(other), 1) for one, other in combinations(faces.values(), 2)]
    people = fcluster(linkage(distances, "average"), ANOTHER_PERSON, "distance")
    return dict(zip(faces, people.tolist(), strict=True))


def _can_read(take: MarkerTake, markers: MarkerModel) -> bool:
    try:
        markers.reader(take)
    except MienError:
        return False
    return True


def reasons_to_refit(take: MarkerTake, actor: Actor) -> tuple[str, ...]:
    """Return what the take shows and the actor lacks: `BETTER_REST`, `WIDER_RANGE`, both or neither."""
    if not isinstance(actor, MarkerActor):
        return ()
    take = as_markers(take)
    rom = actor.markers.rom
    rest = actor.rest
    excerpt = actor.markers.reader(take).excerpt(take, most_rate=20)
    known = np.linalg.norm(rom.poses - rest.values, axis=2).max(0)
    shown = np.linalg.norm(excerpt.still[excerpt.clean_rows()] - rest.values, axis=2).max(0)
    wider = np.count_nonzero(shown > _FURTHER * known + _BEYOND) >= _LEAST_MARKERS
    calm = Candidates.of(excerpt, actor.names).poses
    better = rest.take >= 0 and holds_expression(rest.values, calm, actor.expressions, rom)
    return tuple(reason for reason, shows in ((BETTER_REST, better), (WIDER_RANGE, wider)) if shows)
