"""Filling frames that have lost nearly everything, by solving for a few shape modes instead of the samples.

This is Akhter et al.'s section 4.2, with the prior in time in place of the cut-off, and six more modes for
the head. The cost a frame does not depend on how much is missing.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, eigh
from scipy.ndimage import maximum_filter1d

from ..arrays import Array, Mask
from ..bilinear.chain import solve_chain, time_blocks
from ..bilinear.stabilised import LEAST_MARKERS_FOR_A_POSE, StabilisedFace, mean_seen, rigid_motions
from ..bilinear.time_prior import TimePrior
from ..interpolation import bridge_gaps
from ..prepare.head_motion import fit_rigid
from ..progress import Progress, silent
from .gaps import runs_of

_MOST_MODES = 48
_MOST_MISSING = 110  # markers in a frame: beyond it, solving for each costs more than it gains
_LEAST_SHARE_SEEN = 0.25
_MARGIN_SECONDS = 0.5
_MEMORY_SECONDS = 2.0
_TRIAL_FRAMES = 600
_LEAST_HELD_OUT = 30
_HEAD_ROUNDS = 3
_CHOICES = {"head": (1e-4, 1e-2, 1.0, 100.0), "noise": (5e-4, 3e-3, 2e-2, 0.1), "inertia": (0.03, 0.08, 0.2)}


@dataclass(frozen=True)
class _Setting:
    """The variances of the `head` and of the `noise`, against the face's own. `inertia` is in seconds."""

    head: float = 1.0
    noise: float = 3e-3
    inertia: float = 0.08


def sparse_frames(visible: Mask) -> Mask:
    """Return which frames show few enough markers to be filled here, shape (frames,)."""
    return ((~visible).sum(1) > _MOST_MISSING) | (visible.mean(1) < _LEAST_SHARE_SEEN)


def fill_sparse(
    face: StabilisedFace, covariance: Array, progress: Progress = silent
) -> tuple[StabilisedFace, Array]:
    """Return the face, with its head followed if it was not, and its filled offsets.

    Outside sparse frames, those are only a guess.
    """
    sparse = sparse_frames(face.visible)
    modes = _Modes(face, covariance)
    setting = _choose_setting(modes, face.offsets, sparse)
    if not face.tracked and setting.head >= 1 and len(face.rest) >= LEAST_MARKERS_FOR_A_POSE:
        face = _follow_head(face, modes, setting)
    near = maximum_filter1d(sparse, 1 + 2 * round(_MARGIN_SECONDS * face.rate))
    explained = np.full_like(face.offsets, np.nan)
    for _, start, stop in zip(*runs_of(near[:, None]), strict=True):
        progress(start / len(near), "Filling frames with few markers")
        explained[start:stop] = modes.fit(face.offsets[start:stop], setting)
    explained = np.where(
        near[:, None, None], explained, modes.project(np.nan_to_num(bridge_gaps(face.offsets)))
    )
    # What the modes leave of each marker is carried across its gaps, so that a fill meets what was measured.
    return face, explained + np.nan_to_num(bridge_gaps(face.offsets - explained))


class _Modes:
    """The strongest shapes of a covariance and the six rigid motions, each scaled to one frame's step."""

    def __init__(self, face: StabilisedFace, covariance: Array) -> None:
        count = min(_MOST_MODES, len(covariance))
        variances, shapes = eigh(covariance, subset_by_index=(len(covariance) - count, len(covariance) - 1))
        self.rate = face.rate
        self.variance = float(covariance.diagonal().mean())
        self.shapes = shapes
        self.scales = np.sqrt(variances / face.rate)
        self.rigid = np.sqrt(self.variance / face.rate) * rigid_motions(face.rest)

    def project(self, offsets: Array) -> Array:
        return (offsets.reshape(len(offsets), -1) @ self.shapes @ self.shapes.T).reshape(offsets.shape)

    def fit(self, offsets: Array, setting: _Setting) -> Array:
        """Return the likeliest motion of the modes, given offsets with gaps, shape (frames, markers, 3)."""
        basis = np.hstack([self.shapes * self.scales, np.sqrt(setting.head) * self.rigid])
        values = offsets.reshape(len(offsets), -1)
        count = basis.shape[1]
        seen = ~np.isnan(values)
        scaled = basis / np.sqrt(setting.noise * self.variance)
        frames = np.repeat(np.arange(len(values)), count)
        time = TimePrior(setting.inertia * self.rate, _MEMORY_SECONDS * self.rate)
        # Inertia shortens a step; dividing by this keeps the prior's step as long as the learned one.
        time_block = time_blocks(time.precision(len(values)) / np.hypot(1, 2 * time.inertia), frames)
        mode = np.tile(np.arange(count), len(values))

        def block(rows: slice, columns: slice) -> Array:
            prior = time_block(rows, columns) * (mode[rows, None] == mode[columns])
            if rows != columns or not prior.size:
                return prior
            shown = (scaled[seen[frame]] for frame in frames[rows][::count])
            return prior + block_diag(*(part.T @ part for part in shown))

        pull = np.nan_to_num(values) @ basis / (setting.noise * self.variance)
        return (solve_chain(frames, block, pull.ravel()).reshape(-1, count) @ basis.T).reshape(offsets.shape)


def _choose_setting(modes: _Modes, offsets: Array, sparse: Mask) -> _Setting:
    """Choose the setting one part at a time, by the error on a held-out fifth of the sparse samples."""
    start = int(sparse.argmax())
    trial = offsets[start : start + _TRIAL_FRAMES]
    frames, markers = np.nonzero(~np.isnan(trial[..., 0]) & sparse[start : start + _TRIAL_FRAMES, None])
    held_out = (frames[::5], markers[::5])
    best = _Setting()
    if len(held_out[0]) < _LEAST_HELD_OUT:
        return best
    observed = trial.copy()
    observed[held_out] = np.nan
    errors: dict[_Setting, float] = {}
    for name, values in _CHOICES.items():
        for setting in (replace(best, **{name: value}) for value in values):
            if setting not in errors:
                misses = (modes.fit(observed, setting) - trial)[held_out]
                errors[setting] = float(mean_seen(np.linalg.norm(misses, axis=1)))
        best = min(errors, key=errors.__getitem__)
    return best


def _follow_head(face: StabilisedFace, modes: _Modes, setting: _Setting) -> StabilisedFace:
    """Hold the head by what the rigid modes find, and again, since they are right for small turns only."""
    points = face.world(face.offsets)
    for _ in range(_HEAD_ROUNDS):
        motion = fit_rigid(face.rest, face.world(modes.fit(face.offsets, setting)), face.weights)
        face = replace(face, motion=motion, offsets=motion.remove(points) - face.rest)
    return face
