"""A hidden Markov model of any run of phones, made from PocketSphinx's triphones.

A phone has a first state for each class of phone that can come before it, a middle state, and a last state
for each class that can follow. A p differs from a t mostly in how it bends its neighbours, so these
contexts find closures that phones heard alone miss, at a sixth of the cost of every triphone.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.sparse import block_diag, csr_array
from scipy.sparse.linalg import matrix_power

from ..arrays import Array, Indices
from . import model_files
from .dictionary import phone_bigrams
from .model_files import CEPSTRA, GAUSSIANS, PHONES, SENONES, STATES, STREAMS

_CLASSES = (
    *("P B M F V", "T D N S Z TH DH", "K G NG", "SH ZH CH JH", "R ER", "L"),
    *("W UW UH OW AO OY", "IY Y IH EY", "AA AE AY AW AH EH HH", "SIL +NSN+ +SPN+"),
)
_CLASS = np.array([[phone in each.split() for each in _CLASSES].index(True) for phone in PHONES])
_MIDDLE = len(_CLASSES)
_PART = np.repeat(np.arange(STATES), [_MIDDLE, 1, _MIDDLE])  # of its phone, for each state in context

# In a log-likelihood: neighbouring frames overlap, and are not the independent evidence that is assumed.
_TRUST, _TRUST_ALONE = 0.4, 0.25
_FAINTEST = -40  # a log-density this far below the best is raised to it, since denormal numbers are slow
_UNSEEN = 1e-12  # the weight of a phone's senones out of context, which count where it has no triphone
_BLOCK = 48  # frames at a time, whose densities stay in the processor's cache
_STRIDE = 2  # spectra overlap so much that every other one says as much as all, in half the time
_OFFSET_ROUNDS = 4


@dataclass(frozen=True)
class AcousticModel:
    terms: Array  # (streams, phones * Gaussians, 2 * cepstra + 1): log-densities, linear in x, x² and 1
    weights: Array  # (streams, phones, Gaussians, states in context)
    transitions: csr_array  # between the states in context of all phones, over _STRIDE spectra
    log_shares: Array  # (phones * Gaussians,): how much of all speech each static Gaussian holds

    def posteriors(self, features: Array) -> tuple[Array, Array]:
        """Return the chances of each phone, from (streams, frames, cepstra).

        The first, (frames, phones, STATES), are given all the frames. The softer ones, (frames, phones), are
        given each frame alone, and owe nothing to English's order.
        """
        frames = features.shape[1]
        features = features[:, ::_STRIDE]
        blocks = (features[:, start : start + _BLOCK] for start in range(0, features.shape[1], _BLOCK))
        emissions = np.vstack([_relative(_STRIDE * _TRUST * self.log_likelihoods(block)) for block in blocks])
        by_phone = len(emissions), len(PHONES), len(_PART)
        alone = emissions.reshape(by_phone).max(2) ** (_TRUST_ALONE / (_STRIDE * _TRUST))
        states = occupancy(self.transitions, emissions).reshape(-1, len(_PART)) @ np.eye(STATES)[_PART]
        states = states.reshape(-1, len(PHONES), STATES)
        return _between(states, frames), _between(alone / alone.sum(1, keepdims=True), frames)

    def log_likelihoods(self, features: Array) -> Array:
        """Return (frames, all states in context), up to a constant for each frame."""
        logs = np.zeros((len(PHONES), features.shape[1], len(_PART)), np.float32)
        for terms, weights, stream in zip(self.terms, self.weights, features, strict=True):
            densities = _relative(_powers(stream) @ terms.T)
            logs += np.log(densities.reshape(-1, len(PHONES), GAUSSIANS).swapaxes(0, 1) @ weights)
        return logs.swapaxes(0, 1).reshape(features.shape[1], -1)

    def fit_offset(self, cepstra: Array, offset: Array) -> tuple[Array, float]:
        """Fit what the voice and microphone add to (frames, cepstra), by EM from a first `offset`.

        Also return the log-likelihood a frame. A plain mean is thrown by which sounds a short line happens to
        hold.
        """
        terms = self.terms[0]
        for _ in range(_OFFSET_ROUNDS):
            scores = _powers(cepstra - offset) @ terms.T + self.log_shares
            peaks = scores.max(1)
            odds = _relative(scores)
            expected = odds @ terms / odds.sum(1, keepdims=True)
            pulls = expected[:, :CEPSTRA]
            precisions = -2 * expected[:, CEPSTRA:-1]
            offset = np.sum(cepstra * precisions - pulls, axis=0) / precisions.sum(0)
        return offset, float(np.mean(peaks + np.log(odds.sum(1))))


@cache
def acoustic_model() -> AcousticModel:
    means, variances = (each.swapaxes(0, 1).reshape(STREAMS, -1, CEPSTRA) for each in model_files.gaussians())
    constants = -0.5 * np.sum(means**2 / variances + np.log(variances), axis=2, keepdims=True)
    terms = np.concatenate([means / variances, -0.5 / variances, constants], axis=2)
    bigrams = phone_bigrams()
    frequencies = np.linalg.matrix_power(bigrams, 32)[0]
    weights = _weights_in_context(bigrams, frequencies)
    shares = weights[0].mean(2) * frequencies[:, None]
    transitions = matrix_power(_transitions(bigrams), _STRIDE)
    return AcousticModel(terms, weights, transitions, np.log(shares.ravel()).astype(np.float32))


def occupancy(transitions: csr_array, emissions: Array) -> Array:
    """Return P(state | all frames), shape (frames, states), by forward-backward from an even start.

    The two passes run side by side, as one chain of twice the states, since a step costs mostly its calls.
    """
    both = block_diag([transitions.T, transitions], "csr")
    beliefs = np.stack([emissions, emissions[::-1]], axis=1, dtype=float)
    for before, belief in pairwise(beliefs):
        before /= before.sum(1, keepdims=True)
        belief *= (both @ before.ravel()).reshape(2, -1)
    states = beliefs[:, 0] * beliefs[::-1, 1] / emissions
    return states / states.sum(1, keepdims=True)


def _weights_in_context(bigrams: Array, frequencies: Array) -> Array:
    """Return each state's mixture: the mean of its triphones', weighted by how likely each is to be said."""
    phones, senones = model_files.triphones()
    phone, before, after = phones.T
    places = _CLASS[before], _MIDDLE, _MIDDLE + 1 + _CLASS[after]
    rows: Indices = np.column_stack([phone * len(_PART) + place for place in places])
    often = np.repeat(frequencies[before] * bigrams[before, phone] * bigrams[phone, after], STATES)
    shape = len(PHONES) * len(_PART), SENONES
    alone = (np.arange(len(PHONES))[:, None] * STATES + _PART).ravel()
    shares = csr_array((often, (rows.ravel(), senones.ravel())), shape)
    shares += csr_array((np.full(len(alone), _UNSEEN), (np.arange(len(alone)), alone)), shape)
    weights = (shares @ model_files.senone_weights()).reshape(len(PHONES), len(_PART), STREAMS, GAUSSIANS)
    weights /= weights.sum(3, keepdims=True)
    return np.ascontiguousarray(weights.transpose(2, 0, 3, 1), np.float32)


def _transitions(bigrams: Array) -> csr_array:
    stays = model_files.staying()
    moves = np.diag(stays[:, _PART].ravel()).reshape(len(PHONES), len(_PART), len(PHONES), len(_PART))
    for phone, (leaves, following) in enumerate(zip(1 - stays, bigrams, strict=True)):
        classes = np.bincount(_CLASS, following)
        moves[phone, :_MIDDLE, phone, _MIDDLE] = leaves[0]
        moves[phone, _MIDDLE, phone, _MIDDLE + 1 :] = leaves[1] * classes
        onward = leaves[2] * following / classes[_CLASS]
        moves[phone, _MIDDLE + 1 + _CLASS, np.arange(len(PHONES)), _CLASS[phone]] = onward
    return csr_array(moves.reshape(len(PHONES) * len(_PART), -1).astype(float))


def _between(values: Array, frames: int) -> Array:
    """Interpolate values that are given for every _STRIDE-th frame."""
    places = np.arange(frames)
    before = places // _STRIDE
    after = np.minimum((places + _STRIDE - 1) // _STRIDE, len(values) - 1)
    return (values[before] + values[after]) / 2


def _powers(features: Array) -> Array:
    return np.column_stack([features, features**2, np.ones(len(features))]).astype(np.float32)


def _relative(logs: Array) -> Array:
    """Return each row's exponentials as shares of its greatest, in place."""
    logs -= logs.max(1, keepdims=True)
    return np.exp(logs.clip(_FAINTEST, 0, out=logs), out=logs)
