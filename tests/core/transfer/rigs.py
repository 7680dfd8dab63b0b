"""Altered copies of a rig, whose right shape map is known."""

from dataclasses import replace

import numpy as np

from mien.rig import Rig


def unnamed(rig, seed=0):
    """The rig with its shapes shuffled and called `Key 1` and on, and each one's true name."""
    order = np.random.default_rng(seed).permutation(len(rig.names))
    keys = {f"Key {number}": rig.names[index] for number, index in enumerate(order, 1)}
    return replace(rig, names=tuple(keys), deltas=rig.deltas[order], ranges=rig.limits[order]), keys


def remixed(rig, mixes):
    """The rig with other shapes: `mixes` gives each as amounts of the old ones."""
    deltas = [sum(n * rig.deltas[rig.names.index(old)] for old, n in mix.items()) for mix in mixes.values()]
    return Rig(rig.neutral, rig.triangles, tuple(mixes), np.array(deltas))


def stretched(rig, factors):
    return replace(rig, neutral=rig.neutral * factors, deltas=rig.deltas * np.float32(factors))


def on_a_body(rig, morphs):
    """The head on a column with bulges, a shape that fattens all, and a still visor before the eyes."""
    turn, drop = (
        grid.ravel() for grid in np.meshgrid(np.linspace(0, 2 * np.pi, 20), np.linspace(0, 1.5, 40))
    )
    low, high = rig.neutral.min(0), rig.neutral.max(0)
    column = np.column_stack([0.2 * np.cos(turn), 0.14 * np.sin(turn), low[2] - drop])
    corners = (np.arange(39)[:, None] * 20 + np.arange(19)).ravel()
    quads = (corners[:, None] + [0, 1, 21, 0, 21, 20]).reshape(-1, 3)
    visor = [[low[0] - 1, low[1], low[2]], [high[0] + 1, low[1], low[2]], [0, low[1], high[2] + 1]]
    neutral = np.vstack([rig.neutral, column, visor])
    triangles = np.vstack([rig.triangles, quads + len(rig.neutral), len(neutral) - np.arange(1, 4)])
    centres = np.random.default_rng(0).choice(column[100:], morphs)
    bulges = np.exp(-np.sum((neutral - centres[:, None]) ** 2, axis=2) / 0.01)[..., None] * [0, -0.03, 0]
    face = np.pad(rig.deltas, ((0, 0), (0, len(column) + 3), (0, 0)))
    deltas = np.concatenate([face, bulges, [neutral * [0.1, 0.1, 0]]], dtype=np.float32)
    return Rig(neutral, triangles, (*rig.names, *(f"Body {n}" for n in range(morphs + 1))), deltas)


def links_of(shape_map, true_names=None):
    """{source: {target: amount}}, with the targets under their true names."""
    links = {}
    for link in shape_map.links:
        links.setdefault(link.source, {})[(true_names or {}).get(link.target, link.target)] = link.amount
    return links
