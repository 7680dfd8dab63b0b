"""The covariance of the face's true motion in each band of frequencies, seen through noise of variance one.

A band holds too few independent samples to choose its own shape basis: the strongest directions of its noise
would pass for motion. So the basis comes from the other bands, whose noise is independent of it, and from
distance on the face. The band then adds only the directions that noise could not have made.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import eigh
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from .shape_prior import nearness, own_blocks

_KERNEL_SHARES = (0.03, 0.5)  # two bases err differently, so their mean is better than either
_KERNEL_REACH = 0.4
_KERNEL_NUGGET = 0.2
_FAINT = 20.0  # a band with less motion than this, in noise variances, has less say in the others' bases
_MODES_POOLED = 5


def motion_covariances(scatters: Sequence[Array], samples: Sequence[float], rest: Array) -> Iterator[Array]:
    """Yield the motion's covariance for each band's scatter, worth so many independent `samples`."""
    clear = [_beyond_noise(scatter, count) for scatter, count in zip(scatters, samples, strict=True)]
    clear = [covariance / (np.trace(covariance) + _FAINT) for covariance in clear]
    for band, (scatter, count) in enumerate(zip(scatters, samples, strict=True)):
        others = sum(
            (0.5 ** abs(band - at) * part for at, part in enumerate(clear) if at != band), 0 * scatter
        )
        others /= np.trace(others) + 1e-12
        kernel = _kernel(rest, others + clear[band])
        bases = (np.linalg.eigh((1 - share) * others + share * kernel)[1] for share in _KERNEL_SHARES)
        yield np.mean([_in_basis(scatter, count, basis) for basis in bases], axis=0)


def _in_basis(scatter: Array, samples: float, basis: Array) -> Array:
    """Return the motion along each shape of the basis, and half of what stands out beyond that."""
    excess = np.sum(basis * (scatter @ basis), axis=0) - 1
    pooled = gaussian_filter1d(np.minimum(excess, 8), _MODES_POOLED, mode="nearest")
    standard_errors = np.abs(excess - pooled) / ((np.maximum(pooled, 0) + 1) * np.sqrt(2 / samples))
    trust = np.minimum(standard_errors / 4, 1) ** 2
    variances = np.maximum(trust * excess + (1 - trust) * pooled, 0)
    whiten = basis / np.sqrt(variances + 1)
    colour = basis * np.sqrt(variances + 1)
    missed = colour @ _beyond_noise(whiten.T @ scatter @ whiten, samples) @ colour.T
    return (basis * variances) @ basis.T + missed / 2


def _beyond_noise(scatter: Array, samples: float) -> Array:
    """Return the directions whose variance passes the Marchenko-Pastur edge, shrunk for the noise in them."""
    ratio = len(scatter) / samples
    seen, directions = eigh(scatter, subset_by_value=((1 + np.sqrt(ratio)) ** 2 + 1e-6, np.inf))
    true = (seen + 1 - ratio + np.sqrt((seen + 1 - ratio) ** 2 - 4 * seen)) / 2 - 1
    cosine_squared = (1 - ratio / true**2) / (1 + ratio / true)
    return (directions * true * cosine_squared) @ directions.T


def _kernel(rest: Array, covariance: Array) -> Array:
    """Return a kernel of nearness, each marker moving as much and in the direction that `covariance` says."""
    own = own_blocks(covariance, len(rest))
    variances, axes = np.linalg.eigh(own)
    variances = np.maximum(variances, 0) + 0.03 * variances.mean() + 1e-12
    roots = ((axes * np.sqrt(variances)[:, None]) @ axes.transpose(0, 2, 1)).reshape(len(covariance), -1)
    near = np.kron(nearness(rest, _KERNEL_REACH, _KERNEL_NUGGET), np.ones(own.shape[1:]))
    kernel = near * (roots @ roots.T)
    return kernel / np.trace(kernel)
