"""The usual ways to fill gaps, as baselines. Each gets the head held still, as Mien has it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from mien import MarkerTake
from mien.arrays import Array
from mien.cleanup.references import hold_with_references

# From (frames, size) with gaps, and whole sequences to learn from, to the same filled as far as it can be.
Method = Callable[[Array, list[Array]], Array]

_COMPONENTS = 30
_EM_ROUNDS = 3


def with_head_held(method: Method, take: MarkerTake, learn_from: Sequence[MarkerTake]) -> MarkerTake:
    face, *others = hold_with_references(take.points, take.rate, [(o.points, o.rate) for o in learn_from])
    references = [
        (other.rest + other.offsets - face.rest).reshape(len(other.offsets), -1) for other in others
    ]
    filled = method(face.offsets.reshape(take.frames, -1), references)
    return replace(take, points=face.world(filled.reshape(face.offsets.shape)))


def spline(values: Array, references: list[Array]) -> Array:
    """Fill by PCHIP, level at the ends."""
    filled = values.copy()
    for column in filled.T:
        if len(seen := np.flatnonzero(~np.isnan(column))) > 1:
            column[:] = PchipInterpolator(seen, column[seen])(np.arange(len(column)).clip(seen[0], seen[-1]))
    return filled


def pca(values: Array, references: list[Array]) -> Array:
    """Fill by probabilistic PCA, a frame at a time, learned again from what it has filled."""
    filled = np.nan_to_num(spline(values, references))
    seen = ~np.isnan(values)
    for _ in range(_EM_ROUNDS):
        mean, loadings, noise = _components(np.vstack([filled, *references]), _COMPONENTS)
        grams = (seen[:, None] * loadings.T) @ loadings + noise * np.eye(_COMPONENTS)
        states = np.linalg.solve(grams, (np.nan_to_num(values - mean) @ loadings)[..., None])[..., 0]
        filled = np.where(seen, values, mean + states @ loadings.T)
    return np.where(seen.any(1)[:, None], filled, np.nan)


def kalman(values: Array, references: list[Array]) -> Array:
    """Fill by a linear dynamical system on principal components, learned again from what it has filled."""
    filled = np.nan_to_num(spline(values, references))
    for _ in range(_EM_ROUNDS):
        filled = np.where(
            np.isnan(values), _System([filled, *references], _COMPONENTS).smooth(values), values
        )
    return filled


def smoothed(sequences: Array, states: int) -> Array:
    """Return whole (sequences, frames, size), as a system of so many states reconstructs them."""
    system = _System(list(sequences), states)
    return np.array([system.smooth(sequence) for sequence in sequences])


def _components(poses: Array, count: int) -> tuple[Array, Array, float]:
    variances, shapes = np.linalg.eigh(np.cov(poses.T))
    noise = variances[:-count].mean()
    return poses.mean(0), shapes[:, -count:] * np.sqrt(variances[-count:] - noise), noise


class _System:
    def __init__(self, sequences: list[Array], count: int) -> None:
        self.mean, self.loadings, self.noise = _components(np.vstack(sequences), count)
        states = [(sequence - self.mean) @ np.linalg.pinv(self.loadings).T for sequence in sequences]
        before = np.vstack([s[:-1] for s in states])
        after = np.vstack([s[1:] for s in states])
        self.transition = np.linalg.lstsq(before, after, rcond=None)[0].T
        self.drift = np.cov((after - before @ self.transition.T).T)

    def smooth(self, values: Array) -> Array:
        """Run Rauch, Tung and Striebel's two passes."""
        move = self.transition
        state = np.zeros(len(self.drift))
        doubt = np.eye(len(self.drift))
        states = []
        gains = []
        for row in values - self.mean:
            seen = ~np.isnan(row)
            shown = self.loadings[seen]
            doubt = np.linalg.inv(np.linalg.inv(doubt) + shown.T @ shown / self.noise)
            states.append(state + doubt @ shown.T @ (row[seen] - shown @ state) / self.noise)
            ahead = move @ doubt @ move.T + self.drift
            gains.append(np.linalg.solve(ahead, move @ doubt).T)
            state = move @ states[-1]
            doubt = ahead
        for frame in range(len(states) - 2, -1, -1):
            states[frame] = states[frame] + gains[frame] @ (states[frame + 1] - move @ states[frame])
        return self.mean + np.array(states) @ self.loadings.T
