"""What a model is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Indices
from ..errors import MienError, about
from ..take import MarkerTake, Take, WeightTake
from .channels import WORDS
from .fixes.evidence import Fix


@dataclass(frozen=True, eq=False)
class Example:
    """A take with what it should become. The two start together, unless training is told to align them.

    `style` is a name, or an amount for each of several names. `frames` holds the indices of the source frames
    that count, such as those that the artist keyed, or is None for all. For sound they are the target's.

    `corrected_from` is what Retarget gave, with no model and no gains, before the artist changed it into the
    target. Messages call the example by its `name`, and count frames as on a `timeline`: the frame at which
    the take starts, and the frames a second.

    `fixes` are the single frames that the artist fixed, and the target is then the result without them. With
    None, they are looked for in the target. `approved` holds the weights of frames that the artist marked as
    right, and NaN in all others.
    """

    source: Take
    target: WeightTake | MarkerTake
    style: str | Mapping[str, float] | None = None
    frames: Sequence[int] | Indices | None = None
    name: str = ""
    corrected_from: WeightTake | None = None
    timeline: tuple[float, float] | None = None
    fixes: Sequence[Fix] | None = None
    approved: WeightTake | None = None

    @property
    def is_whole(self) -> bool:
        """Whether its target has anything to teach: curves that were reworked, or a whole performance."""
        if self.fixes is None:
            return True
        plain = self.corrected_from
        target = self.target
        if plain is None or not isinstance(target, WeightTake):
            return False
        same_frames = (plain.names, plain.frames) == (target.names, target.frames)
        return not (same_frames and np.allclose(plain.values, target.values, atol=1e-3, equal_nan=True))

    @property
    def amounts(self) -> Mapping[str, float]:
        """The styles that it has any of."""
        amounts = {self.style: 1.0} if isinstance(self.style, str) else self.style or {}
        return {name: amount for name, amount in amounts.items() if name and amount}

    def without_strays(self) -> "Example":
        source = self.source.without_strays() if isinstance(self.source, MarkerTake) else self.source
        target = self.target.without_strays() if isinstance(self.target, MarkerTake) else self.target
        return replace(self, source=source, target=target)

    def called(self, index: int) -> str:
        return self.name or f"example {index + 1}"

    def frame_at(self, seconds: float) -> int:
        first, rate = self.timeline or (getattr(self.source, "first_frame", 1), self.target.rate)
        return round(first + seconds * rate)


def check_examples(examples: Sequence[Example]) -> None:
    if not examples:
        raise MienError("training needs at least one example")
    first = next((each for each in examples if each.is_whole), examples[0])
    for index, example in enumerate(examples):
        with about(example.called(index)):
            if example.target.kind == "audio":
                raise MienError("a target must be shape weights or markers, not sound")
            if example.source.kind == "audio" and example.target.kind != "weights":
                raise MienError("sound can be paired with shape weights alone")
            for side, own, usual in (
                ("source", example.source, first.source),
                ("target", example.target, first.target),
            ):
                if own.kind != usual.kind and example.is_whole:
                    raise MienError(
                        f"its {side} is {WORDS[own.kind]}, and the first's is {WORDS[usual.kind]}"
                    )
                if not own.frames:
                    raise MienError(f"its {side} has no frames")
            if example.corrected_from is not None and example.target.kind != "weights":
                raise MienError("only a target of shape weights can be corrected from a result")
            if (example.fixes is not None or example.approved) and example.target.kind != "weights":
                raise MienError("only a target of shape weights can have fixes or approved frames")
            if not np.isfinite(list(example.amounts.values())).all():
                raise MienError("a style's amount must be a number")
