"""Training, and then the new model on results that are already solved."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from ..learning.model import Model
from ..progress import Progress, silent, within
from ..rig import Rig
from ..take import Take
from .draft import Draft
from .pipeline import Retargeter
from .route import Route
from .settings import Settings


def train_and_correct(
    train: Callable[..., Model],
    rig: Rig | None,
    results: Sequence[tuple[Take, Draft]],
    *,
    progress: Progress = silent,
) -> tuple[Model, list[Array | None]]:
    """Return the model that `train` makes, and its `corrected` layer for the draft of each take.

    There is none where the take has to be retargeted again.
    """
    model = train(progress=within(progress, 0, 0.95))
    progress(0.95, "Updating the result")
    return model, [corrected_layer(take, draft, rig, model) for take, draft in results]


def corrected_layer(take: Take, draft: Draft, rig: Rig | None, model: Model) -> Array | None:
    """Return the draft's solved weights as Retarget would now change them. The take is from rest."""
    route = Route.of(take, rig, model)
    if draft.styles or not len(draft.solved):
        return None
    if not model.improves or route.refusal(take):
        return draft.solved
    if route.reads_take or model.styles:
        return None
    lead = max(draft.first, 0)  # the cues count from the take's start
    solved = draft.weights(np.pad(draft.solved, ((lead, 0), (0, 0)), mode="edge").astype(float))
    corrected = Retargeter(route, Settings()).after_retarget(solved, take)
    values = np.where(np.isin(draft.names, corrected.names), corrected.columns(draft.names), solved.values)
    return values[lead:].astype(np.float32)
