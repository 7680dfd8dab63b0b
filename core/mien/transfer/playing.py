"""Keeping carried weights inside what the rig can do."""

import numpy as np

from ..arrays import Array, Mask
from ..face.lexicon import name_channels
from ..face.repertoire import joined_winks, understand, within_budgets
from ..face.roles import Role
from ..face.vocabulary import RESTING, both_sides
from ..rig import Rig
from ..take import WeightTake

_RESTING = {channel: level for stem, level in RESTING.items() for channel in both_sides(stem)}


def play_within(take: WeightTake, amounts: Array, rig: Rig, foreign: Mask) -> Array:
    """(frames, shapes): the take times (sources, shapes) `amounts`, as this rig can play it.

    Only `foreign` shapes, which stand in for others, are held to a budget or made to rest closed.
    """
    repertoire, values = understand(rig), np.nan_to_num(take.values)
    weights = values @ amounts
    visemes = foreign & repertoire.having(Role.VISEME)
    if visemes.any():
        resting = np.array([max(map(_resting, own), default=0) for own in name_channels(take.names)])
        acted = np.where(resting > 0, (values - resting).clip(0) / (1 - resting), values)
        weights[:, visemes] = acted @ amounts[:, visemes]
    weights = np.clip(weights, *rig.limits.T)
    budgets = repertoire.budgets[repertoire.budgets[:, foreign].any(1)]
    weights = within_budgets(weights, budgets, repertoire.players("jawOpen"))
    if foreign[repertoire.lids[:2]].all() and not amounts[:, repertoire.lids[2:]].any():
        weights = joined_winks(weights, repertoire.lids)
    return repertoire.follow(weights)


def _resting(channel: str) -> float:
    return _RESTING.get(channel, 0.0)
