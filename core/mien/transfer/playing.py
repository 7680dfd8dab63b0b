"""Playing weights on a rig, inside what it can do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..face.analysis import analyse_rig
from ..face.names.lexicon import name_channels
from ..face.names.vocabulary import RESTING, both_sides
from ..face.roles import Role
from ..rig import Rig

_RESTING = {channel: level for stem, level in RESTING.items() for channel in both_sides(stem)}


@dataclass(frozen=True, eq=False)
class Player:
    """Carries (frames, sources) weights to a rig's (frames, shapes), each frame alone. It needs no rig.

    `amounts` is (sources, shapes). The `visemes` hear a source only above its `resting` level. The rest is as
    in `ShapeRoles`, but that only those `leaders` are kept whose followers have no source. `rest` gives way
    to the whole mouths, which are `spoken`.
    """

    amounts: Array
    resting: Array
    visemes: Mask
    limits: Array
    budgets: Array
    jaw: Mask
    lids: Indices
    leaders: Indices
    rest: Array
    spoken: Mask

    @classmethod
    def of(cls, names: Sequence[str], amounts: Array, rig: Rig, foreign: Mask) -> "Player":
        """Make a player.

        Only `foreign` shapes, which stand in for others, are held to a budget or made to rest closed.
        """
        shape_roles = analyse_rig(rig)
        joins = foreign[shape_roles.lids[:2]].all() and not amounts[:, shape_roles.lids[2:]].any()
        visemes = foreign & shape_roles.having(Role.VISEME)
        jaw = shape_roles.players("jawOpen")
        if (visemes & jaw).any():  # a whole mouth is drawn small, and the lips' own shapes would swamp it
            visemes |= np.array(shape_roles.regions) == "mouth"
        own = not foreign.any() and set(np.array(rig.names)[shape_roles.rest != 0]) <= set(names)
        return cls(
            amounts,
            np.array([max((_RESTING.get(c, 0.0) for c in own), default=0.0) for own in name_channels(names)]),
            visemes,
            rig.limits,
            shape_roles.budgets[shape_roles.budgets[:, foreign].any(1)],
            jaw,
            shape_roles.lids[: 3 * joins],
            np.where(amounts.any(0), -1, shape_roles.leaders),
            shape_roles.rest * (not own),  # weights that were made for these shapes have their rest in them
            shape_roles.having(Role.VISEME) & (shape_roles.rest == 0),
        )

    def play(self, values: Array, sets: Indices | None = None) -> Array:
        """Return the rig's weights. Of sources in several `sets`, a shape follows the set that asks most."""
        if sets is None or not sets.any():
            weights = self._summed(values, slice(None))
        else:
            raised = np.zeros((len(values), len(self.limits)))
            lowered = raised.copy()
            for number in np.unique(sets):
                asked = self._summed(values, sets == number)
                np.maximum(raised, asked, out=raised)
                np.minimum(lowered, asked, out=lowered)
            weights = raised + lowered
        if self.rest.any():
            weights += np.outer(1 - weights[:, self.spoken].sum(1).clip(0, 1), self.rest)
        least, most = self.limits.T
        np.clip(weights, least, most, out=weights)
        for costs in self.budgets:
            self._keep_within(weights, costs)
        if len(self.lids):  # what two winks have in common is a blink
            weights[:, self.lids] += np.outer(weights[:, self.lids[:2]].min(1).clip(0), [-1, -1, 1])
        followers = self.leaders >= 0
        weights[:, followers] = weights[:, self.leaders[followers]]
        return np.clip(weights, least, most, out=weights)

    def _summed(self, values: Array, sources: Mask | slice) -> Array:
        values = values[:, sources]
        amounts = self.amounts[sources]
        resting = self.resting[sources]
        weights = values @ amounts
        if self.visemes.any():
            acted = np.where(resting > 0, (values - resting).clip(0) / (1 - resting), values)
            weights[:, self.visemes] = acted @ amounts[:, self.visemes]
        return weights

    def _keep_within(self, weights: Array, costs: Array) -> None:
        """Hold the weights to a budget in place.

        The jaw has the first claim, and the other shapes share what it leaves.
        """
        left = np.ones(len(weights))
        for group in ((costs > 0) & self.jaw, (costs > 0) & ~self.jaw):
            spent = weights[:, group].clip(0) @ costs[group]
            weights[:, group] *= np.divide(left, spent, out=np.ones(len(left)), where=spent > left)[:, None]
            left = (left - spent).clip(0)
