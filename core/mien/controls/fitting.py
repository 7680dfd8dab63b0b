"""The pose of some dials that comes nearest to a motion of the skin."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array, Mask, lengths

_RIDGE = 0.04  # of a dial's own effect, so that two dials do not twist the skin against each other
_FAINT = 0.05  # of the pose's motion: a dial that does less is left at rest, and gets no keys
_PRUNINGS = 3
_OVERSHOOT = 1.1


@dataclass(frozen=True, eq=False)
class Contact:
    """Edges that must come together: (dials, n) of how the dials part them, and the (n,) parting wanted."""

    effects: Array
    wanted: Array
    weight: float


class PoseFitter:
    """`effects` is (dials, n), for a unit of each dial, `limits` (dials, 2), and `costs` (dials,) a ridge."""

    def __init__(self, effects: Array, limits: Array, costs: Array) -> None:
        self.effects = effects
        self._limits = limits
        self._gram = effects @ effects.T
        self._ridge = _RIDGE * np.diag(self._gram) + costs

    def fit(self, target: Array, allowed: Mask, contact: Contact | None = None) -> Array:
        """Fit (dials,) values by bounded least squares, over as few of the `allowed` dials as will do."""
        gram = self._gram
        pull = self.effects @ target
        if contact is not None:
            gram = gram + contact.weight * contact.effects @ contact.effects.T
            pull = pull + contact.weight * contact.effects @ contact.wanted
        system = gram + np.diag(self._ridge)
        values = np.zeros(len(pull))
        chosen = np.flatnonzero(allowed)
        for _ in range(_PRUNINGS):
            tried = np.linalg.solve(system[np.ix_(chosen, chosen)], pull[chosen])
            work = np.abs(tried) * np.sqrt(np.diag(gram)[chosen])
            chosen = chosen[work > _FAINT * np.linalg.norm(work)]
            if not len(chosen):
                return values
        units = 1 / np.sqrt(np.diag(system)[chosen])
        root = np.linalg.cholesky(system[np.ix_(chosen, chosen)] * np.outer(units, units))
        aim = np.linalg.solve(root, pull[chosen] * units)
        size = np.linalg.norm(aim)
        bounds = tuple(self._limits[chosen].T / (units * size))
        values[chosen] = lsq_linear(root.T, aim / size, bounds, method="bvls").x * units * size
        return values

    def explained(self, values: Array, target: Array) -> float:
        """Return the share of the target's squared motion that lies along the pose's."""
        return float(
            (values @ self.effects @ target) ** 2 / (values @ self._gram @ values * (target @ target) + 1e-60)
        )

    def resized(self, values: Array, gain: float) -> Array:
        return np.clip(values * gain, *self._limits.T)

    def no_further_than(self, values: Array, target: Array) -> Array:
        """Scale the values back to the target's reach.

        A bone with a narrow hold on the skin matches a broad motion by overshooting, into a lump.
        """
        ours, theirs = (lengths(each.reshape(-1, 3)).max() for each in (values @ self.effects, target))
        return values * min(_OVERSHOOT * theirs / (ours + 1e-30), 1)
