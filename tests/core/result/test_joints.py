"""A rotation added to a joint's values, against SciPy's own product."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien.result.joints import rotated


@pytest.mark.parametrize("animated", [False, True])
def test_a_turn_follows_the_joints_own_rotation(animated):
    rng = np.random.default_rng(0)
    own = Rotation.from_rotvec(
        rng.normal(0, 0.5, (20, 3)) if animated else np.tile([0.3, -0.5, 0.2], (20, 1))
    )
    turns = rng.normal(0, 0.5, (20, 3)) * (np.arange(20) > 0)[:, None]
    found = rotated(np.roll(own.as_quat(), 1, axis=1), "QUATERNION", turns)
    np.testing.assert_allclose(
        np.roll(found, -1, axis=1), (own * Rotation.from_rotvec(turns)).as_quat(), atol=1e-12
    )
