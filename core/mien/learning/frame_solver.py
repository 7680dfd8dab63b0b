"""The direct solve as a model carries it: one frame at a time, with no rig."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import orthogonal_procrustes

from ..arrays import Array
from ..names import find_markers
from ..solve.actor.marker_set import radius
from ..solve.direct import Solution
from ..solve.take.bounded import solve_bounded
from .marker_layout import MarkerLayout

_STEPS = 40  # always, so that a frame's weights do not depend on which frames are solved with it
_TYPICAL_WEIGHT = 0.15


@dataclass(frozen=True, eq=False)
class FrameSolver:
    """The weights w, within their limits, that minimise

        w @ curvature @ w / 2 - (motion @ projection + bias) @ w + sparsity @ |w| + |w| @ rivalry @ |w| / 2

    `projection` is (3 * markers, shapes), `curvature` and `rivalry` (shapes, shapes), `limits` (shapes, 2),
    and the others (shapes,).
    """

    projection: Array
    bias: Array
    curvature: Array
    sparsity: Array
    rivalry: Array
    limits: Array

    def weights(self, motion: Array) -> Array:
        """Solve (frames, 3 * markers) of motion for (frames, shapes) weights."""
        pull = motion @ self.projection + self.bias
        return solve_bounded(
            self.curvature,
            pull,
            self.limits,
            self.sparsity,
            rivalry=self.rivalry,
            tolerance=0,
            most_steps=_STEPS,
        )


def carry_solve(solution: Solution, layout: MarkerLayout) -> tuple[FrameSolver, MarkerLayout]:
    """Pose the fit's problem on the layout of the take that was solved.

    Also return that layout, expecting its shapes.
    """
    problem = solution.fit.problem
    todays_rest = problem.rest + solution.solver.reader.registration.offsets[solution.fit.used]
    found = find_markers(layout.names, np.array(solution.actor.names)[solution.fit.used].tolist())
    ours = [index for index, theirs in enumerate(found) if theirs is not None]
    theirs = [index for index in found if index is not None]
    rest, neutral = (points - points.mean(0) for points in (layout.rest[ours], todays_rest[theirs]))
    to_problem = orthogonal_procrustes(rest, neutral)[0] * radius(neutral) / radius(rest)

    # A layout's motion has lost its changes of scale, so scale is one more shape, free of cost, solved away.
    basis = np.concatenate([problem.basis, [problem.rest - problem.rest.mean(0)]])
    curvature, to_pull = replace(problem, basis=basis, prior=np.pad(problem.prior, (0, 1))).normal_equations()
    rivalry = problem.rivalry(curvature[:-1, :-1])
    by_scale = curvature[-1, :-1] / curvature[-1, -1]
    curvature = curvature[:-1, :-1] - np.outer(curvature[:-1, -1], by_scale)
    to_pull = (to_pull[:, :-1] - np.outer(to_pull[:, -1], by_scale)).reshape(len(problem.rest), 3, -1)[theirs]

    shapes = len(curvature)
    projection = np.zeros((len(layout.rest), 3, shapes))
    moves = np.zeros((shapes, *layout.rest.shape))
    projection[ours] = to_problem @ to_pull
    moves[:, ours] = _TYPICAL_WEIGHT * problem.basis[:, theirs] @ np.linalg.inv(to_problem)
    bias = np.tensordot(rest @ to_problem - neutral, to_pull)
    curvature = (curvature + curvature.T) / 2
    solver = FrameSolver(
        projection.reshape(-1, shapes), bias, curvature, problem.sparsity, rivalry, problem.limits
    )
    return solver, layout.expecting(moves.reshape(shapes, -1))
