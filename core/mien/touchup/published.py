"""Touch-up as Akhter et al. print it: one solve, in a truncated basis that spans the whole take.

Every frame changes a little, and a pin's reach counts for nothing, which is why this is not the default.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import idct
from scipy.linalg import solve

from ..arrays import Array
from .markers import MarkerFace
from .pins import Pin
from .targets import Target, check_size, targets_of

# The sizes of the paper's figure 6: 18 cosines for every 100 frames, and 23 shape modes.
_COSINES_A_FRAME, _SHAPE_MODES = 0.18, 23
_CORNER = 1.0  # hertz, above which a cosine's cost rises with the fourth power of its frequency
STIFFNESS = 1e7  # λ


class PaperBasis:
    """`shapes` is B, (channels, modes). `freedom` (cosines, modes) is the inverse of W₀'s diagonal."""

    def __init__(self, face: MarkerFace) -> None:
        self.face = face
        poses = np.nan_to_num(face.stabilised.offsets).reshape(face.frames, -1)
        energies, modes = np.linalg.eigh(poses.T @ poses)
        self.shapes = modes[:, -_SHAPE_MODES:]
        energies = np.maximum(energies[-_SHAPE_MODES:], 1e-30)
        hertz = np.arange(np.ceil(_COSINES_A_FRAME * face.frames)) * face.rate / (2 * face.frames)
        self.freedom = np.outer(1 / (1 + (hertz / _CORNER) ** 4), energies / energies.max())

    def constraints(self, targets: Sequence[Target]) -> tuple[Array, Array, Array, Array]:
        """Return Θ_c (rows, cosines), B_c (rows, modes), the wanted moves and W_c, a row a coordinate."""
        counts = [len(target.frames) for target in targets]
        frames = np.concatenate([target.frames for target in targets]).repeat(3)
        cosines = np.cos(np.pi * np.outer(frames + 0.5, np.arange(len(self.freedom))) / self.face.frames)
        cosines[:, 1:] *= np.sqrt(2)
        shapes = np.repeat([t.axes @ self.face.gradient(t.point) @ self.shapes for t in targets], counts, 0)
        wanted = np.concatenate([target.moves @ target.axes for target in targets]).ravel()
        weights = np.repeat([target.weight for target in targets], counts).repeat(3)
        return cosines / np.sqrt(self.face.frames), shapes.reshape(len(frames), -1), wanted, weights

    def change(self, coefficients: Array) -> Array:
        """Return Θ C Bᵀ, shape (frames, channels). Eq. 6."""
        return idct(coefficients, n=self.face.frames, axis=0, norm="ortho") @ self.shapes.T


def paper_change(face: MarkerFace, pins: Sequence[Pin]) -> Array:
    """Return the (frames, channels) change that minimises section 4.3's e(c), found through its dual."""
    targets = [target for pin in pins if pin.pulls for target in targets_of(face, pin)]
    if not targets:
        return np.zeros((face.frames, face.channels))
    check_size(sum(len(target.frames) for target in targets), "the pins")
    basis = PaperBasis(face)
    cosines, shapes, wanted, weights = basis.constraints(targets)
    in_time, in_shape = basis.freedom[:, -1], basis.freedom[0]
    system = ((cosines * in_time) @ cosines.T) * ((shapes * in_shape) @ shapes.T)
    forces = solve(system + np.diag(1 / (STIFFNESS * weights)), wanted, assume_a="pos")
    return basis.change(basis.freedom * ((cosines.T * forces) @ shapes))
