"""The cheapest change at the pinned frames that keeps the pins: section 4.3 of Akhter et al., in the dual.

The paper's unknowns are all the bilinear coefficients. With W₀ read as the inverse of a prior covariance,
time ⊗ shape, the same minimum has three unknowns a pin. Both solvers factor once, so a drag only multiplies.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, inv

from ..arrays import Array, Indices, Mask
from .rules import Room

_STIFFNESS = 1e7  # the paper's λ, for pins whose prior variance is 1
_LOOSELY = 100.0  # the same, for a sketch of the answer that knows no limits

# The most force that a pin exerts where there are limits, in standard deviations of its strongest shape. With
# no cap, a pin that is out of reach drives every shape that stirs its point at all to the end of its slider.
_FORCE = 150.0
_LIMIT_PENALTY, _PIN_PENALTY, _RELAXATION = 3.0, 30.0, 1.7
_TOLERANCE, _MOST_STEPS, _STEPS_A_CHECK = 1e-3, 250, 5
_QUICK_STEPS = 15
_SLIGHTEST = 1e-3  # a shape that would change by less is left alone, and so keeps its own keys


@dataclass(frozen=True, eq=False)
class Constraints:
    """A row for each pinned point on each frame: the paper's Φ and W_c, where W_c is not zero.

    `knots` (rows,) says on which of the pinned frames, `gradients` (rows, 3, channels) how the point moves
    with the change there, and `weights` (rows,) how much it counts.
    """

    knots: Indices
    gradients: Array
    weights: Array


class FreeSolver:
    """For channels without limits. `time` is (knots, knots) and `shape` (channels, channels)."""

    def __init__(self, time: Array, shape: Array, rows: Constraints, stiffness: float = _STIFFNESS) -> None:
        count, _, channels = rows.gradients.shape
        gradients = rows.gradients.reshape(-1, channels)
        used = np.flatnonzero(gradients.any(0))
        responses = gradients[:, used] @ shape[used]
        knots = np.repeat(rows.knots, 3)
        system = time[np.ix_(knots, knots)] * (responses[:, used] @ gradients[:, used].T)
        slack = system.diagonal().max(initial=0) / stiffness / np.repeat(rows.weights, 3)
        self._factor = cho_factor(system + np.diag(slack), overwrite_a=True)
        self._responses = responses.reshape(count, 3, channels)
        self._time = time[:, rows.knots]

    def solve(self, wanted: Array, quick: bool = False) -> Array:
        """Return the (knots, channels) change for (rows, 3) movements. It is always quick."""
        forces = cho_solve(self._factor, wanted.ravel(), check_finite=False)
        return self._time @ (forces.reshape(-1, 1, 3) @ self._responses)[:, 0]


class BoundedSolver:
    """The same with the change at the knots kept inside a `Room`, by ADMM.

    Channels are measured in their own standard deviations and rows in those of their strongest channel, so
    one set of constants serves any rig. Each solve starts from the last, as a drag moves little at a time.
    """

    def __init__(self, time: Array, shape: Array, rows: Constraints, room: Room) -> None:
        self._deviations = np.sqrt(shape.diagonal())
        self._least = room.least / self._deviations
        self._most = room.most / self._deviations
        self._ceiling = self._most
        self._opposed_pairs = np.nonzero(room.opposed)
        self._losers = np.eye(len(shape), dtype=bool)[self._opposed_pairs[0]]
        self._sketch = (
            FreeSolver(time, shape, rows, _LOOSELY) if room.opposed.any() and rows.gradients.any() else None
        )
        self._costs = room.costs * self._deviations
        self._spare = room.spare
        self._prices = np.zeros_like(room.spare)
        self._price_steps = 1 / np.abs(self._costs @ self._costs.T).sum(1)
        gradients = rows.gradients * self._deviations
        self._row_units = np.linalg.norm(gradients, axis=1).max(1, keepdims=True, initial=1e-12)
        self._gradients = gradients / self._row_units[:, None]
        self._knots = rows.knots
        self._gather = (np.arange(len(time))[:, None] == rows.knots).astype(float)
        self._caps = _FORCE / _PIN_PENALTY * rows.weights[:, None]

        time_variances, self._time_modes = np.linalg.eigh(time)
        correlation = shape / np.outer(self._deviations, self._deviations)
        shape_variances, self._shape_modes = np.linalg.eigh(correlation)
        variances = np.outer(time_variances, shape_variances)
        self._gains = variances / (1 + _LIMIT_PENALTY * variances)
        self._compliance = self._invert_pins()
        self._change_state = np.zeros_like(room.least)
        self._miss_state = np.zeros((len(rows.knots), 3))

    def solve(self, wanted: Array, quick: bool = False) -> Array:
        """Return the (knots, channels) change for (rows, 3) movements.

        A `quick` solve may leave some to the next.
        """
        if self._sketch:
            self._most = self._ceiling * ~self._outdone(self._sketch.solve(wanted))
        wanted = wanted / self._row_units
        steps = _QUICK_STEPS if quick else _MOST_STEPS
        for step in range(1, steps + 1):
            disagreements = self._step(wanted)
            if step % _STEPS_A_CHECK == 0 and max(abs(d).max(initial=0) for d in disagreements) < _TOLERANCE:
                break
        change = self._within_limits() * self._deviations
        return change * (np.abs(change).max(0) > _SLIGHTEST)

    def _outdone(self, sketch: Array) -> Mask:
        """Return (knots, channels): those that may not rise, as an opposed one suits the pull better."""
        one, other = self._opposed_pairs
        return (sketch[:, one] <= sketch[:, other]) @ self._losers

    def _step(self, wanted: Array) -> tuple[Array, Array]:
        """Do one round, in Douglas-Rachford form: each state is a variable plus its scaled multiplier."""
        allowed = self._within_limits()
        tolerated = self._tolerated_miss()
        change = self._filter(_LIMIT_PENALTY * (2 * allowed - self._change_state))
        aim = wanted + 2 * tolerated - self._miss_state
        shortfall = aim - (self._gradients @ change[self._knots, :, None])[..., 0]
        forces = (self._compliance @ shortfall.ravel()).reshape(-1, 3)
        change += self._filter(self._gather @ (forces[:, None] @ self._gradients)[:, 0])
        disagreements = change - allowed, aim - forces / _PIN_PENALTY - wanted - tolerated
        self._change_state += _RELAXATION * disagreements[0]
        self._miss_state += _RELAXATION * disagreements[1]
        return disagreements

    def _within_limits(self) -> Array:
        """Return the nearest change that is allowed. Each rule's price moves a step towards what keeps it."""
        priced = self._change_state - self._prices @ self._costs if self._prices.size else self._change_state
        allowed = np.minimum(np.maximum(priced, self._least), self._most)
        if self._prices.size:
            excess = allowed @ self._costs.T - self._spare
            prices = np.maximum(self._prices + self._price_steps * excess, 0)
            allowed += (self._prices - prices) @ self._costs
            self._prices = prices
        return allowed

    def _tolerated_miss(self) -> Array:
        """Return the miss to tolerate: a pin gives way only by what its greatest force cannot close."""
        lengths = np.sqrt((self._miss_state**2).sum(1, keepdims=True))
        return self._miss_state * (1 - self._caps / np.maximum(lengths, self._caps))

    def _filter(self, pull: Array) -> Array:
        """Multiply a (knots, channels) pull by (prior⁻¹ + penalty)⁻¹: a scaling in the bilinear basis."""
        coefficients = self._time_modes.T @ pull @ self._shape_modes
        return self._time_modes @ (self._gains * coefficients) @ self._shape_modes.T

    def _invert_pins(self) -> Array:
        """Return the forces that close a shortfall at the pins, shape (3 rows, 3 rows)."""
        count = len(self._knots)
        in_time = self._time_modes[self._knots]
        system = np.eye(3 * count).reshape(count, 3, count, 3) / _PIN_PENALTY
        for gains, moves in zip(self._gains.T, (self._gradients @ self._shape_modes).T, strict=True):
            system += ((in_time * gains) @ in_time.T)[:, None, :, None] * np.multiply.outer(moves.T, moves.T)
        return inv(system.reshape(3 * count, -1), overwrite_a=True)
