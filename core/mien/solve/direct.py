"""Retargeting with no training: a marker take and a rig in, shape weights out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..progress import Progress, silent
from ..rig import Rig
from ..take import MarkerTake, WeightTake
from .binding import bind
from .bounded import solve_bounded
from .frame_problem import FrameProblem
from .performance import prepare_performance
from .placement import place_markers
from .priors import marker_trust, shape_priors
from .skin import find_skin


@dataclass(frozen=True, eq=False)
class Solution:
    """The animation, and how it was found."""

    weights: WeightTake
    vertices: dict[str, int]
    rest_frame: int
    unseen: tuple[str, ...]
    problem: FrameProblem

    @property
    def rest(self) -> Array:
        return self.problem.rest

    @property
    def basis(self) -> Array:
        return self.problem.basis


def solve_markers(
    take: MarkerTake,
    rig: Rig,
    *,
    smoothing: float = 0.5,
    rest_frame: int | None = None,
    anchors: Mapping[str, int] | None = None,
    progress: Progress = silent,
) -> Solution:
    performance = prepare_performance(take, np.zeros(len(take.names), bool))
    skin = find_skin(rig)
    priors = shape_priors(rig, skin)
    placement = place_markers(performance, skin, priors)
    rest_frame = rest_frame or 0
    rest = performance.still[rest_frame]
    chosen = bind(performance, rest, placement, skin, priors)
    trust = marker_trust(performance.still[performance.telling] - rest, performance.flat)
    problem = priors.problem(rest, skin.deltas[:, chosen] @ placement.to_take, trust)
    curvature, to_pull = problem.normal_equations()
    pull = (performance.still - rest).reshape(take.frames, -1) @ to_pull
    values = solve_bounded(curvature, pull, problem.limits, problem.sparsity, np.full(len(curvature), 20.0))
    turns = performance.head.rotations
    head = Rotation.from_matrix(turns[rest_frame].T @ turns).as_rotvec()
    weights = WeightTake(rig.names, values, {"head": head}, rate=take.rate, notes=take.notes + performance.notes)
    vertices = dict(zip(performance.names, skin.vertices[chosen].tolist(), strict=True))
    size = performance.size
    problem = priors.problem(rest * size, problem.basis * size, trust / size)
    return Solution(weights, vertices, rest_frame, (), problem)
