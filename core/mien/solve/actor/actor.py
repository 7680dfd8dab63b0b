"""Whoever performed a take: their rest face and their range, found once and on no rig in particular."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ...arrays import Array
from ...errors import MienError, listed
from ...take import MarkerTake, RelaxedFace, Take, WeightTake

if TYPE_CHECKING:
    from .marker_model import MarkerModel

NOT_RELAXED = (
    "No frame looks relaxed, so the calmest stands for rest: choose a rest frame, or add a take with one."
)

_MOMENT = 0.2  # seconds


@dataclass(frozen=True, eq=False)
class RestPose:
    """`values` is a frame: (markers, 3) or (shapes,). `facing` (3, 3) is the head's rotation then.

    It is the `frame` of that `take` of those that the actor was found from, or -1 if the artist chose it.
    """

    values: Array
    facing: Array
    take: int
    frame: int
    relaxed: bool = True


@dataclass(frozen=True, eq=False)
class Actor(ABC):
    """What `find_actor` found in one person's takes. `notes` holds the choices that were made."""

    kind: ClassVar[str]
    channels: ClassVar[str]  # what its `names` name

    rest: RestPose
    notes: tuple[str, ...]

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The names of the markers or shapes."""

    @property
    def remarks(self) -> tuple[str, ...]:
        """The notes, and any doubt about the rest pose."""
        return self.notes if self.rest.relaxed else (*self.notes, NOT_RELAXED)

    def describe(self) -> str:
        return f"Actor with {len(self.names)} {self.channels}"

    def resting_at(self, take: Take, frame: int) -> Self:
        """Return the same actor, at rest as in that frame of any take of theirs."""
        self.check_kind(take)
        check_rest_frame(take, frame)
        return replace(self, rest=self._rest_at(take, frame))

    def check_kind(self, take: Take) -> None:
        if take.kind != self.kind:
            raise MienError(f"the actor was found from {self.kind}, and this take holds {take.kind}")

    @abstractmethod
    def check_reads(self, take: Take) -> None:
        """Refuse a take of another kind, of other shapes or of another marker set."""

    @abstractmethod
    def _rest_at(self, take: Any, frame: int) -> RestPose: ...


@dataclass(frozen=True, eq=False)
class MarkerActor(Actor):
    """`flicks` are the `Excerpt`'s, and `expressions` the `expression_axes` at these markers.

    `fits` remembers the last few fits to a rig, by what they were made from.
    """

    kind: ClassVar[str] = "markers"
    channels: ClassVar[str] = "markers"

    markers: "MarkerModel"
    flicks: Array
    expressions: Array
    fits: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def names(self) -> tuple[str, ...]:
        return self.markers.rom.names

    def check_reads(self, take: Take) -> None:
        from ...prepare.landmarks import as_markers

        self.check_kind(take)
        assert isinstance(take, MarkerTake)
        self.markers.reader(as_markers(take))

    def _rest_at(self, take: MarkerTake, frame: int) -> RestPose:
        from ...prepare.landmarks import as_markers

        take = as_markers(take)
        reader = self.markers.reader(take)
        reach = round(_MOMENT * take.rate)
        usable = np.flatnonzero(reader.usable(take))
        if frame not in usable:
            raise MienError("the rest frame shows too few of the markers: choose another")
        excerpt = reader.excerpt(take, usable[np.abs(usable - frame) <= reach])
        row = int(np.searchsorted(excerpt.frames, frame))
        return RestPose(excerpt.pose_at(row), excerpt.turns[row], -1, frame)


@dataclass(frozen=True, eq=False)
class WeightActor(Actor):
    """A tracker's weights are seldom zero on a relaxed face.

    Takes that were tracked in a video are made again from their readings, with the `relaxed_face` as rest.
    """

    kind: ClassVar[str] = "weights"
    channels: ClassVar[str] = "shapes"

    shapes: tuple[str, ...]
    relaxed_face: RelaxedFace | None = None

    @classmethod
    def at_zero(cls, shapes: tuple[str, ...]) -> "WeightActor":
        return cls(RestPose(np.zeros(len(shapes)), np.eye(3), 0, 0), (), shapes)

    @property
    def names(self) -> tuple[str, ...]:
        return self.shapes

    def check_reads(self, take: Take) -> None:
        self.check_kind(take)
        assert isinstance(take, WeightTake)
        if not set(self.shapes) & set(take.names):
            raise MienError(f"the actor has other shapes than this take: {listed(self.shapes, 4)}")

    def resting_at(self, take: Take, frame: int) -> Self:
        actor = super().resting_at(take, frame)
        assert isinstance(take, WeightTake)
        if take.readings is None or take.landmarks is None:
            return actor
        face = RelaxedFace(take.readings.scores[frame], take.readings.landmarks[frame])
        return replace(actor, rest=replace(actor.rest, values=np.zeros(len(self.shapes))), relaxed_face=face)

    def without_rest(self, take: WeightTake) -> WeightTake:
        """Return the take with the rest at zero. A weight of 1 stays 1, so a blink still shuts."""
        self.check_reads(take)
        if self.relaxed_face is not None and take.landmarks is not None:
            from ...video.acting import acted_by

            return acted_by(take, self.relaxed_face)
        (rest,) = WeightTake(self.shapes, self.rest.values[None], rate=1).columns(take.names)
        values = (take.values - rest) / np.where((rest > 0) & (rest < 0.9), 1 - rest, 1)
        # A shape that the tracker never takes below zero must not go there now.
        return replace(take, values=np.where((take.values >= 0) & (rest > 0), np.maximum(values, 0), values))

    def _rest_at(self, take: WeightTake, frame: int) -> RestPose:
        values = take.columns(self.shapes)[frame]
        if np.isnan(values).any():
            raise MienError("the face was lost in the rest frame: choose another")
        return RestPose(values, np.eye(3), -1, frame)


def weight_actor_for(take: WeightTake, actor: Actor | None, rest_frame: int | None) -> WeightActor:
    """Return the actor, or else one who rests at zero; at rest in the take's `rest_frame` if there is one."""
    actor = actor or WeightActor.at_zero(take.names)
    actor.check_kind(take)
    assert isinstance(actor, WeightActor)
    return actor if rest_frame is None else actor.resting_at(take, rest_frame)


def check_rest_frame(take: Take, frame: int) -> None:
    if not 0 <= frame < take.frames:
        raise MienError(f"the rest frame is outside the take, which has {take.frames} frames")
