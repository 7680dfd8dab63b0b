"""Lines to lip-sync: phones that are simply given, the samples' synthetic voice, and real speakers."""

import json
from functools import cache

import numpy as np

import mien
from mien.speech.model_files import PHONES, STATES
from mien.speech.phones import Hearing
from mien.speech.sound import ANALYSIS_RATE
from mien_samples import sample_path
from tests.support import public_data

LONG = 12  # spectra that each given phone lasts


def heard(phones, loud=()):
    """A sure hearing of these phones, in which those at the places `loud` are 8 dB above the rest."""
    which = np.repeat([PHONES.index(phone) for phone in phones.split()], LONG)
    states = np.zeros((len(which), len(PHONES), STATES), np.float32)
    states[range(len(which)), which, np.arange(len(which)) % LONG * STATES // LONG] = 1
    level = np.where(which == PHONES.index("SIL"), -50.0, 8.0 * np.isin(np.arange(len(which)) // LONG, loud))
    return Hearing(
        states, 0.8 * states.sum(2) + 0.2 / len(PHONES), level, 0 * level, np.zeros(len(level), bool)
    )


def middle(place):
    return place * LONG + LONG // 2 - 1


def spectra(start, end):
    return slice(round(start * ANALYSIS_RATE), round(end * ANALYSIS_RATE))


@cache
def sample_line():
    return mien.read_take(sample_path("speech_line.wav"))


@cache
def sample_rig(name):
    return mien.read_rig(sample_path(f"{name}.npz"))


@cache
def real_line(name):
    """The sound, and what is known of it."""
    known = json.loads(public_data("cases/lines/lines.json").read_text())[name]
    return mien.read_take(public_data(f"cases/lines/{name}.wav")), known
