"""The kinds of model on pairs of two people's points, in mm, by the protocol of `mien evaluate`.

The public pairs are real. Without them, two simulated people act the same performances.
"""

from collections.abc import Iterator

import numpy as np

from mien import Example
from mien.learning.evaluation import evaluate_models

from .data import PUBLIC_DATA, markers
from .measure import Figure, over_seeds
from .simulated import captured, performance, person


def figures() -> Iterator[Figure]:
    evaluation = evaluate_models(_pairs(), align=True)
    for kind, errors in {"A still face": evaluation.untrained, **evaluation.errors}.items():
        yield over_seeds(f"{kind}, over six splits", errors)


def _pairs() -> list[Example]:
    if firsts := sorted(PUBLIC_DATA.glob("people/a_*.csv")):
        return [Example(markers(path), markers(path.with_name(f"b{path.name[1:]}"))) for path in firsts]
    one = person(0)
    other = person(1)
    rng = np.random.default_rng(0)
    acted = [performance(one.names, 4, rng) for _ in range(12)]
    return [Example(captured(each, one, rng), captured(each, other, rng)) for each in acted]
