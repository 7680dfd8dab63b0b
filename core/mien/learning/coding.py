"""Normalising values for a network."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from ..arrays import Array, Mask

_TINY = 1e-9
_FAINTEST = 0.005  # of the largest component: below this there is only noise


@dataclass(frozen=True, eq=False)
class Coding:
    """From values to a model's units: less `centre` (width,), along the orthonormal columns of `axes`
    (width, size), over `scale` (size,).
    """

    centre: Array
    axes: Array
    scale: Array

    @classmethod
    def principal(cls, values: Array, components: int) -> "Coding":
        """Return the leading principal components about rest, all in one unit.

        Zeiler et al. 2011, section 4.1.
        """
        axes = np.linalg.eigh(values.T @ values)[1][:, ::-1][:, :components]
        return cls._in_one_unit(values, axes * np.sign(axes[np.abs(axes).argmax(0), range(axes.shape[1])]))

    @classmethod
    def selecting(cls, values: Array, kept: Mask) -> "Coding":
        """Return a coding of some columns, all in one unit, so that an error counts the same in each."""
        return cls._in_one_unit(values, np.eye(len(kept))[:, kept])

    @classmethod
    def standard(cls, values: Array) -> "Coding":
        """Return a coding that gives each column zero mean and unit variance."""
        return cls(values.mean(0), np.eye(values.shape[1]), np.maximum(values.std(0), _TINY))

    @classmethod
    def _in_one_unit(cls, values: Array, axes: Array) -> "Coding":
        scale = max(float(np.sqrt(np.mean((values @ axes) ** 2))), _TINY) if axes.size else 1.0
        return cls(np.zeros(len(axes)), axes, np.full(axes.shape[1], scale))

    def evened(self, values: Array) -> "Coding":
        """Return it half whitened, so that a squint's faint component is not lost beside the jaw's."""
        spread = self.encode(values).std(0)
        gains = np.sqrt(np.maximum(spread, _FAINTEST * spread.max()))
        return replace(self, scale=self.scale * gains * np.sqrt(np.mean((spread / gains) ** 2)))

    def beside(self, other: "Coding") -> "Coding":
        """Return the coding of these values with the other's after them."""
        centre = np.append(self.centre, other.centre)
        scale = np.append(self.scale, other.scale)
        return Coding(centre, block_diag(self.axes, other.axes), scale)

    def encode(self, values: Array) -> Array:
        return (values - self.centre) @ self.axes / self.scale

    def decode(self, coded: Array) -> Array:
        return (coded * self.scale) @ self.axes.T + self.centre
