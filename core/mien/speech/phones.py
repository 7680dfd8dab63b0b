"""Which phone is said at each instant, as chances. Other languages get the nearest English ones."""

from dataclasses import dataclass, fields
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..arrays import Array, Mask
from ..progress import Progress, silent
from ..take import AudioTake
from .acoustic_model import acoustic_model
from .cepstra import WARPS, clean_cepstra, mel_power, speaking, with_deltas
from .effort import strain
from .features import frame_count, levels
from .model_files import PHONES, SILENCE, STATES
from .room_tone import room_tone
from .sound import ANALYSIS_RATE, at_sample_rate

# In spectra, of which there are ANALYSIS_RATE a second.
_PASSAGE = 1_500  # of speech: each passage is adapted to anew, since the speaker or the microphone may change
_CUT_WITHIN, _PAUSE = 200, 15
_MARGIN = 30  # of the quiet around speech: as much as the model's own training sound had
_LONG_SILENCE = 150  # so far from any speech, nothing is listened to
_PROBES = 100  # from which a passage's voice is judged

_WARP_COST = 12.0  # a frame, for the square of a warp's logarithm: only a clear gain is believed


@dataclass(frozen=True)
class Hearing:
    """At ANALYSIS_RATE. `states` is (frames, phones, STATES): the chance of each third of each phone.

    `likeness` is (frames, phones): the chances by each instant's sound alone. `loudness` is (frames,), in
    decibels from the mean of the speech. `strain` is (frames,): from 0 to 1, how much it sounds like a shout.
    `guided` marks the frames whose phones come from a transcript.
    """

    states: Array
    likeness: Array
    loudness: Array
    strain: Array
    guided: Mask

    def __getitem__(self, frames: slice) -> "Hearing":
        return Hearing(*(getattr(self, each.name)[frames] for each in fields(self)))


# A model and the lip-sync under it both listen to one take.
_heard: WeakKeyDictionary[AudioTake, Hearing] = WeakKeyDictionary()


def hear(take: AudioTake, progress: Progress = silent) -> Hearing:
    if take not in _heard:
        progress(0, "Listening")
        samples = at_sample_rate(take, room_tone(take))
        level = levels(samples, take.rate)[: frame_count(take, ANALYSIS_RATE)]
        power = mel_power(samples)[: len(level)]
        strained = strain(samples)[: len(level)]
        del samples
        speech = speaking(power)
        states = np.zeros((len(level), len(PHONES), STATES), np.float32)
        states[:, SILENCE] = 1 / STATES
        likeness = states.sum(2)
        near = np.flatnonzero(maximum_filter1d(speech, 2 * _LONG_SILENCE + 1))
        for passage in _passages(level[near], speech[near]):
            frames = near[passage]
            progress(frames[0] / len(level), "Listening")
            states[frames], likeness[frames] = _listen(power[frames], speech[frames])
        _heard[take] = Hearing(states, likeness, level, strained, np.zeros(len(level), bool))
    return _heard[take]


def _passages(level: Array, speech: Mask) -> list[slice]:
    """Return stretches with about as much speech each, cut where it is quietest."""
    spoken = np.flatnonzero(speech)
    quiet = uniform_filter1d(level, _PAUSE)
    cuts = [0]
    for part in np.array_split(spoken, max(len(spoken) // _PASSAGE, 1))[1:]:
        first = part[0] - _CUT_WITHIN
        cuts.append(first + int(np.argmin(quiet[first : part[0] + _CUT_WITHIN])))
    return [slice(*ends) for ends in pairwise([*cuts, len(speech)])]


def _listen(power: Array, speech: Mask) -> tuple[Array, Array]:
    """Return a passage's posteriors, under the warp and offset that make its voice most like the model's."""
    model = acoustic_model()
    around = maximum_filter1d(speech, 2 * _MARGIN + 1)
    probes = np.flatnonzero(speech)[:: max(int(speech.sum()) // _PROBES, 1)]
    best = -np.inf
    adapted = None
    for warp, cepstra in zip(WARPS, clean_cepstra(power, speech).swapaxes(0, 1), strict=True):
        offset, likelihood = model.fit_offset(cepstra[probes], cepstra[around].mean(0))
        score = likelihood - _WARP_COST * np.log(warp) ** 2
        if score <= best:
            break
        best = score
        adapted = cepstra - offset
    assert adapted is not None
    return model.posteriors(with_deltas(adapted))
