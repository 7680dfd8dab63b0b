"""Removing jitter by shrinking each bilinear coefficient by its ratio of motion to noise.

Akhter et al. denoise by cutting the basis off, which takes the edge off every blink. Here the cosines are
grouped in octaves, each with its own shape basis, and the motion that is expected rises wherever, and
whenever, the face is busy.
"""

from collections.abc import Callable

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from ..bilinear.band_covariance import motion_covariances
from ..bilinear.shape_prior import nearness
from ..progress import Progress, silent

_SLOWEST_HERTZ = 0.25  # slower motion is left as it is
_JITTER_HERTZ = 8.0  # above this, what neighbouring markers do not share is jitter
_LOCAL_SHARE = 0.6
_SOLVER_ROUNDS = 8


def shrink(values: Array, rest: Array, rate: float, strength: float, progress: Progress = silent) -> Array:
    """Return (frames, markers, axes), in units of the jitter's standard deviation, without the jitter."""
    coefficients = dct(values.reshape(len(values), -1), axis=0, norm="ortho")
    centres, windows = _octaves(len(values), rate)
    scatters = [_scatter(coefficients, window) for window in windows]
    noise = strength**2 * _noise_levels(scatters, centres, rest)
    samples = np.sum(windows**2, axis=1) ** 2 / np.sum(windows**4, axis=1)
    covariances = motion_covariances(
        [s / level for s, level in zip(scatters, noise, strict=True)], samples, rest
    )
    result = coefficients.copy()
    slower = None
    for band, (window, covariance) in enumerate(zip(windows, covariances, strict=True)):
        progress(band / len(windows), "Removing jitter")
        if band > 0:
            width = np.mean(window**2)
            scale = np.sqrt(width * noise[band])
            signal = idct(coefficients * window[:, None], axis=0, norm="ortho") / scale
            jitter, slower = _Band(covariance, 0.5 / width, len(rest)).jitter_in(signal, slower)
            result -= dct(jitter, axis=0, norm="ortho") * window[:, None] * scale
    return idct(result, axis=0, norm="ortho").reshape(values.shape)


class _Band:
    """One octave's motion: its `covariance` on average, and a strength that changes over `period` frames."""

    def __init__(self, covariance: Array, period: float, markers: int) -> None:
        variances, self.shapes = np.linalg.eigh(covariance)
        self.covariance = covariance
        self.variances = np.maximum(variances, 0)
        self.period = period
        self.markers = markers

    def jitter_in(self, signal: Array, slower: Array | None) -> tuple[Array, Array]:
        """Return Wiener's estimate of the noise in (frames, size), and the energy for the next band.

        `slower` is that energy, (frames, markers), from the octave below: a quick move shows in both.
        """
        overall = self._overall_activity(signal)
        noise_share = 1 / (1 + overall * self.variances)

        def evenly(values: Array) -> Array:
            return (values @ self.shapes * noise_share) @ self.shapes.T

        energy = self._by_marker((signal - evenly(signal)) ** 2)
        energy /= energy.sum(1).mean() + 1e-12
        local = self._local_scales(energy if slower is None else (energy + slower) / 2, overall)

        def expected(values: Array) -> Array:
            here = local * ((local * values) @ self.covariance)
            return values + _LOCAL_SHARE * here + (1 - _LOCAL_SHARE) * overall * (values @ self.covariance)

        return _solve_rows(expected, evenly, signal), energy

    def _overall_activity(self, signal: Array) -> Array:
        """Return the motion's strength against its average, (frames, 1), by a step of Fisher scoring."""
        weights = self.variances / (1 + self.variances) ** 2
        excess = gaussian_filter1d(((signal @ self.shapes) ** 2 - 1) @ weights, self.period / 2)
        return ((np.maximum(excess, 0) + 1) / (self.variances @ weights + 1))[:, None]

    def _local_scales(self, energy: Array, overall: Array) -> Array:
        """Share the `overall` activity out among the markers, as (frames, size) standard deviations."""
        usual = self._by_marker(self.covariance.diagonal()[None])
        ratio = (gaussian_filter1d(energy, self.period, axis=0) * usual.sum() + 1) / (usual + 1)
        ratio *= overall * (usual.sum() + 1e-12) / (ratio @ usual.T + 1e-12)
        return np.repeat(np.sqrt(ratio), len(self.covariance) // self.markers, axis=1)

    def _by_marker(self, values: Array) -> Array:
        return values.reshape(len(values), self.markers, -1).sum(2)


def _solve_rows(
    matrix: Callable[[Array], Array], nearly_inverse: Callable[[Array], Array], right: Array
) -> Array:
    """Solve every row at once by conjugate gradients, each with a matrix of its own."""
    solution = np.zeros_like(right)
    residual = right.copy()
    direction = np.zeros_like(right)
    previous = np.ones((len(right), 1))
    for _ in range(_SOLVER_ROUNDS):
        step = nearly_inverse(residual)
        size = np.sum(step * residual, axis=1, keepdims=True) + 1e-100
        direction = step + size / previous * direction
        previous = size
        image = matrix(direction)
        length = size / (np.sum(direction * image, axis=1, keepdims=True) + 1e-100)
        solution += length * direction
        residual -= length * image
    return solution


def _octaves(frames: int, rate: float) -> tuple[Array, Array]:
    """Return the bands' centres in hertz, and (bands, frames) weights on the cosines.

    Their squares sum to 1.
    """
    hertz = np.arange(frames) * rate / (2 * frames)
    slowest = min(max(_SLOWEST_HERTZ, hertz[2]), rate / 8)
    octave = np.log2(np.maximum(hertz, slowest) / slowest)
    bands = np.arange(round(octave[-1]) + 1)
    apart = np.clip(np.minimum(octave, bands[-1]) - bands[:, None], -1, 1)
    return slowest * 2.0**bands, np.cos(np.pi / 2 * apart)


def _scatter(coefficients: Array, window: Array) -> Array:
    inside = window > 1e-6
    weighted = coefficients[inside] * window[inside, None]
    return weighted.T @ weighted / np.sum(window**2)


def _noise_levels(scatters: list[Array], centres: Array, rest: Array) -> Array:
    """Return the jitter's variance in each band: 1 if it is white, more in low bands if it was smoothed."""
    rough = np.linalg.eigh(nearness(rest))[1][:, : (len(rest) + 1) // 2]
    patterns = np.kron(rough, np.eye(len(scatters[0]) // len(rest)))
    levels = np.array([np.median(np.sum(patterns * (scatter @ patterns), axis=0)) for scatter in scatters])
    lowest = min(int(np.searchsorted(centres, _JITTER_HERTZ / np.sqrt(2))), len(centres) - 1)
    return np.maximum(levels[np.maximum(np.arange(len(centres)), lowest)], 1)
