"""Where labelling starts: the markers' names, their face, and one frame in which they are known."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, Indices
from ..bilinear.stabilised import mean_seen, stabilise
from ..errors import MienError
from ..take import MarkerTake
from .matching import NO_POINT, WORST_MISFIT, match, pick, place, spacing_of

LEAST_MARKERS = 4

_CANDIDATES = 24
_WIDE_SEARCHES = 4
_EXACT = 1e-3  # of the spacing


@dataclass(frozen=True, eq=False)
class LabelStart:
    """At `frame`, marker `names[i]` of the face `rest` (markers, 3) is in column `chosen[i]`, or NO_POINT."""

    names: tuple[str, ...]
    rest: Array
    frame: int
    chosen: Indices


def from_template(take: MarkerTake, template: MarkerTake) -> LabelStart:
    """Start from the frame that looks most like the template's face, however the head is placed."""
    seen = template.visible.any(0)
    if seen.sum() < LEAST_MARKERS:
        raise MienError(f"the template shows {seen.sum()} markers, and labelling needs {LEAST_MARKERS}")
    if template.frames > 1 and not follows_markers(template):
        raise MienError("the template is not labelled: its columns do not follow one marker each")
    rest = _template_shape(template)
    frame = _same_frame(take, rest)
    if frame is None:
        frame, rest = _likest_frame(take, rest)
    columns = np.flatnonzero(take.visible[frame])
    chosen = match(rest, take.points[frame, columns])
    names = tuple(np.array(template.names)[seen].tolist())
    return LabelStart(names, rest, frame, pick(columns, chosen))


def from_own_names(take: MarkerTake) -> LabelStart:
    """Start from the frame of a labelled take in which the most markers are where they usually are."""
    columns = np.flatnonzero(take.visible.any(0))
    face = stabilise(take.points[:, columns], take.rate)
    rest = face.median_shape()
    misses = np.fmin(np.linalg.norm(face.rest + face.offsets - rest, axis=2) / spacing_of(rest), 1.0)
    frame = int(np.sum(misses**2, axis=1).argmin())
    chosen = np.where(take.visible[frame, columns], columns, NO_POINT)
    return LabelStart(tuple(take.names[column] for column in columns), rest, frame, chosen)


def from_fullest_frame(take: MarkerTake) -> LabelStart:
    """Start with arbitrary names, from the frame with the most points that last, which ghosts do not."""
    counts = take.visible.sum(1)
    frame = 0
    columns = np.zeros(0, int)
    for candidate in np.argsort(-counts, kind="stable"):
        if counts[candidate] <= max(len(columns), LEAST_MARKERS - 1):
            break
        if len(lasting := _lasting(take, candidate)) > len(columns):
            frame = int(candidate)
            columns = lasting
    if len(columns) < LEAST_MARKERS:
        raise MienError(f"no frame shows {LEAST_MARKERS} points that stay from one frame to the next")
    names = tuple(f"M{number:03}" for number in range(1, len(columns) + 1))
    return LabelStart(names, take.points[frame, columns], frame, columns)


def follows_markers(take: MarkerTake) -> bool:
    """Return whether a column holds one marker from frame to frame, as a rule."""
    steps = np.diff(take.points, axis=0)
    steps = np.linalg.norm(steps - mean_seen(steps, axis=1)[:, None], axis=2)  # less the head's own
    fullest = take.visible.sum(1).argmax()
    if np.isnan(steps).all() or take.visible[fullest].sum() < 2:
        return True
    return bool(np.nanquantile(steps, 0.8) < spacing_of(take.points[fullest, take.visible[fullest]]))


def _template_shape(take: MarkerTake) -> Array:
    points = take.points[:, take.visible.any(0)].astype(float)
    return points[0] if take.frames == 1 else stabilise(points, take.rate).median_shape()


def _same_frame(take: MarkerTake, rest: Array) -> int | None:
    """Return the frame that the template was copied from, if it was."""
    nearest = [np.fmin.reduce(np.sum((take.points - marker) ** 2, axis=2), axis=1) for marker in rest[:3]]
    exact = mean_seen(np.sqrt(nearest)) < _EXACT * spacing_of(rest)
    return int(exact.argmax()) if exact.any() else None


def _likest_frame(take: MarkerTake, rest: Array) -> tuple[int, Array]:
    counts = take.visible.sum(1)
    stretches = np.array_split(np.arange(take.frames), min(_CANDIDATES, take.frames))
    frames = [int(stretch[counts[stretch].argmax()]) for stretch in stretches]
    frames = [frame for frame in frames if counts[frame] >= max(LEAST_MARKERS, 0.7 * counts[frames].max())]
    frames.sort(key=lambda frame: -counts[frame])
    clouds = [take.points[frame, take.visible[frame]] for frame in frames]
    placed = [place(rest, cloud, anywhere=True) for cloud in clouds[:_WIDE_SEARCHES]]
    turned = min(placed, key=lambda placement: placement.misfit).shape
    placed += [place(turned, cloud, anywhere=False) for cloud in clouds[_WIDE_SEARCHES:]]
    best = int(np.argmin([placement.misfit for placement in placed]))
    if placed[best].misfit > WORST_MISFIT:
        raise MienError(
            "the template fits no frame of the take: is it the same marker set, in the same unit?"
        )
    return frames[best], placed[best].shape


def _lasting(take: MarkerTake, frame: int) -> Indices:
    """Return the columns whose points have a partner of their own in the frames before and after."""
    columns = np.flatnonzero(take.visible[frame])
    points = take.points[frame, columns]
    tree = KDTree(points)
    keep = np.ones(len(columns), bool)
    for other in (frame - 1, frame + 1):
        if 0 <= other < take.frames and take.visible[other].any():
            near = take.points[other, take.visible[other]]
            distances, partners = KDTree(near).query(points)
            mutual = tree.query(near[partners])[1] == np.arange(len(points))
            keep &= mutual & (distances < spacing_of(points) / 2)
    return columns[keep]
