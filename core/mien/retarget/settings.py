"""What goes into a retarget beside the take, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..arrays import Array
from ..solve.retargeting import DirectSettings
from ..take import MarkerTake, WeightTake

if TYPE_CHECKING:
    from ..solve.actor.actor import Actor
    from ..transfer.shape_map import ShapeMap


@dataclass(frozen=True)
class Adjustment:
    """The artist's last word on one shape: `weight * gain + offset`, within the slider's limits."""

    gain: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Settings(DirectSettings):
    """What can be chosen about a retarget. None of it has to be.

    The take is solved as its `actor`'s, or else as its own. `rest_frame` is the index of a frame of it at
    rest. `smoothing` (0 to 1) and `anchors` (a marker's name to a vertex, or to -1 to ignore it) steer the
    direct solve. `styles` holds an amount, or one a frame, for a style model. Weights are carried to the rig
    by `shape_map`, or by one made from their names and their `source_rig`. `region` keeps only the shapes of
    the "mouth", "eyes" or "brows". `gaze` says what turns the eyes, and how far. `lip_sync` is for sound.
    `mirror` exchanges left and right, and `head_gains` scale the head's nod, tilt and turn.
    """

    styles: Mapping[str, float | Array] = field(default_factory=dict)
    adjustments: Mapping[str, Adjustment] = field(default_factory=dict)
    region: str | None = None
    blinks: bool = False


@dataclass(frozen=True)
class Performance:
    """The retargeted `take`, and how it came about.

    A direct solve gives each marker's vertex, the `actor`, and the rest frame if that is in this take.
    Weights that were carried over to the rig give the `shape_map` and the names of its `sources`.
    `warnings` say what the take does that the rig cannot. `unadjusted` is the take before blinks, gains and
    region; `plain` is that without the model, where it had to be found on the way. Of the take's notes,
    those in `by_model` say what the model did.
    """

    take: WeightTake | MarkerTake
    binding: Mapping[str, int] = field(default_factory=dict)
    rest_frame: int | None = None
    shape_map: "ShapeMap | None" = None
    sources: tuple[str, ...] = ()
    actor: "Actor | None" = None
    warnings: tuple[str, ...] = ()
    plain: WeightTake | None = None
    unadjusted: WeightTake | None = None
    by_model: tuple[str, ...] = ()
