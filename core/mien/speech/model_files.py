"""Reading PocketSphinx's US English model, which its pinned package brings. None of its code is run.

The extension's zip has no room for that package, so build.py copies the files read here to `en-us`.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..arrays import Array, Indices
from ..errors import MienError

# In the model's own order. The first two are noise, and speech that is no word.
PHONES = (
    *("+NSN+", "+SPN+", "AA", "AE", "AH", "AO", "AW", "AY", "B", "CH", "D", "DH", "EH", "ER", "EY", "F", "G"),
    *("HH", "IH", "IY", "JH", "K", "L", "M", "N", "NG", "OW", "OY", "P", "R", "S", "SH", "SIL", "T", "TH"),
    *("UH", "UW", "V", "W", "Y", "Z", "ZH"),
)
SILENCE = PHONES.index("SIL")
STATES, STREAMS, GAUSSIANS, CEPSTRA = 3, 3, 128, 13  # states and Gaussians are those of one phone
SENONES = 5126

_TRIPHONES, _SEQUENCES = 137_053, 29_324
_WEIGHT_BASE = 1.0001**-1024
_LEAST_VARIANCE = 1e-4


def model_file(name: str) -> Path:
    """Return a file of the model: the extension's own copy, or the one in the installed package."""
    folders = [Path(__file__).with_name("en-us")]
    if (package := find_spec("pocketsphinx")) and package.origin:
        folders.append(Path(package.origin).parent / "model" / "en-us")
    for folder in folders:
        if (folder / name).exists():
            return folder / name
    raise MienError("lip-sync's speech model is missing: install Mien again, or the package pocketsphinx")


@cache
def gaussians() -> tuple[Array, Array]:
    """Return the means and the variances, each (phones, streams, Gaussians, cepstra)."""
    shape = len(PHONES), STREAMS, GAUSSIANS, CEPSTRA
    return _floats("means", shape), np.maximum(_floats("variances", shape), _LEAST_VARIANCE)


def senone_weights() -> Array:
    """Return each senone's weights on its phone's Gaussians, shape (senones, streams * Gaussians)."""
    stored = _ending("sendump", STREAMS * GAUSSIANS * SENONES).reshape(-1, SENONES)
    return (_WEIGHT_BASE ** np.arange(256)).astype(np.float32)[stored.T]


def triphones() -> tuple[Indices, Indices]:
    """Return two of (triphones, 3): a phone with the ones before and after, and each state's senone."""
    entry = np.dtype([("sequence", "<i4"), ("transitions", "<i4"), ("place", "i1"), ("phones", "i1", 3)])
    table = _TRIPHONES * entry.itemsize
    sequences = _SEQUENCES * STATES
    data = _ending("mdef", table + 4 + 2 * sequences)
    if data[table : table + 4].view("<i4")[0] != sequences:
        raise _damaged("mdef")
    entries = data[:table].view(entry)
    senones = data[table + 4 :].view("<i2").reshape(-1, STATES)
    return entries["phones"].astype(int), senones[entries["sequence"]]


@cache
def staying() -> Array:
    """Return the chance that a state lasts another frame, shape (phones, states)."""
    counts = _floats("transition_matrices", (len(PHONES), STATES, STATES + 1))
    return np.diagonal(counts, axis1=1, axis2=2) / counts.sum(2)


def _floats(name: str, shape: tuple[int, ...]) -> Array:
    """Read an array from one of the model's files, which ends with its count, its values and a checksum."""
    size = int(np.prod(shape))
    words = _ending(name, 4 * (size + 2))
    if words[:4].view("<i4")[0] != size:
        raise _damaged(name)
    return words[4:-4].view("<f4").reshape(shape)


def _ending(name: str, size: int) -> Indices:
    data = model_file(f"en-us/{name}").read_bytes()
    if len(data) < size:
        raise _damaged(name)
    return np.frombuffer(data[-size:], np.uint8)


def _damaged(name: str) -> MienError:
    return MienError(f"the file {name} of lip-sync's speech model is damaged: install Mien again")
