"""The take's own signal, beside Retarget's weights: it shows what the solve or the tracker missed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array, Indices
from ...errors import MienError
from ...face.geometry.landmarks import COUNT, part
from ...prepare.head_motion import sample_frames
from ...prepare.resample import resample
from ...take import MarkerTake, Take, WeightTake
from ..channels import Channels, FrameReader, WeightChannels, channels_of
from .parts import BROWS, EYES, MOUTH, FaceParts, parts_by_name

CueReader = Callable[[Take], Array]
LANDMARK_PARTS = np.select([part("brow") > 0, part("eye", "lid") > 0], [BROWS, EYES], MOUTH)

_MARKER_MOVE = 0.35  # of a chin's drop: a part's markers that all move so far count as one whole slider
_LANDMARK_MOVE = 0.005  # metres, likewise
_CALM_SHARE = 0.03  # of a take's frames, whose mean stands for rest
_FRAMES_TO_SORT_BY = 1000


@dataclass(frozen=True, eq=False)
class Cues:
    """Markers, or weights and then any landmarks, less their `rest` and over their `scale`, in their `parts`.

    Each array is (width,). Sound has no cues: lip-sync's weights already say which phones were heard.
    """

    channels: Channels | None
    rest: Array
    scale: Array
    parts: Indices

    @classmethod
    def of(cls, take: Take, solved: WeightTake, face: FaceParts, known: Channels | None = None) -> "Cues":
        """Return the cues of takes like this one. `known` channels serve, if they can read it."""
        if isinstance(take, WeightTake):
            scale = _LANDMARK_MOVE * np.sqrt(np.bincount(LANDMARK_PARTS))[LANDMARK_PARTS]
            parts = np.append(parts_by_name(take.names), LANDMARK_PARTS.repeat(3))
            scale = np.append(np.ones(len(take.names)), scale.repeat(3))
            return cls(WeightChannels(take.names), np.zeros(len(parts)), scale, parts)
        if isinstance(take, MarkerTake):
            channels = known if known and _reads(known, take) else channels_of({take: "it"}, steady=False)
            return _of_markers(take, solved, face, channels)
        return cls(None, np.zeros(0), np.zeros(0), np.zeros(0, int))

    def reader(self, like: Take) -> CueReader:
        """Return what reads a recording that is `like` this take, as (frames, width).

        Another marker set, or other shapes, give no frames. That is no fault: the weights are still there.
        """
        if self.channels is None or not _reads(self.channels, like):
            return lambda take: np.zeros((0, len(self.rest)))
        return partial(self._read, self.channels.reader(self.channels.prepared(like)))

    def _read(self, reader: FrameReader, take: Take) -> Array:
        assert self.channels is not None
        values = self.channels.read(self.channels.prepared(take), take.rate, reader).values
        if isinstance(take, WeightTake):
            moves = np.zeros((take.frames, COUNT, 3)) if take.landmarks is None else take.landmarks
            values = np.column_stack([values, np.nan_to_num(moves).reshape(take.frames, -1)])
        return ((values - self.rest) / self.scale).astype(np.float32)


def _reads(channels: Channels, take: Take) -> bool:
    try:
        channels.check_reads(take)
    except MienError:
        return False
    return True


def _of_markers(take: MarkerTake, solved: WeightTake, face: FaceParts, channels: Channels) -> Cues:
    """Give each marker to the part of the face whose weights explain most of its motion."""
    motion = channels.read(channels.prepared(take), take.rate).values
    weights = resample(solved.columns(face.names), solved.rate, take.rate, take.frames)
    frames = sample_frames(np.arange(take.frames), _FRAMES_TO_SORT_BY)
    motion = motion[frames]
    weights = weights[frames]
    explained = []
    for which in (MOUTH, EYES, BROWS):
        own = np.column_stack([weights[:, face.parts == which], np.ones(len(weights))])
        fitted = own @ np.linalg.lstsq(own, motion, rcond=None)[0]
        explained.append(fitted.var(0).reshape(-1, 3).sum(1))
    parts = np.argmax(explained, axis=0)
    calm = np.argsort(np.linalg.norm(weights, axis=1))[: 1 + int(_CALM_SHARE * len(weights))]
    scale = _MARKER_MOVE * channels.unit * np.sqrt(np.bincount(parts))[parts]
    return Cues(channels, motion[calm].mean(0), scale.repeat(3), parts.repeat(3))
