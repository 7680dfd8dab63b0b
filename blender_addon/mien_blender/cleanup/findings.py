"""A step's result as a new take beside the original, with its lists."""

import re
from typing import TYPE_CHECKING, Any

from bpy.types import Context, Object

from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.take import MarkerTake, Take

from ..blend import stored
from ..take import takes

if TYPE_CHECKING:
    from mien.cleanup.gaps import Gap
    from mien.cleanup.label import Labelling

_MOST_ROWS = 500
_EARLIER_STEP = r" \((labelled|corrected|denoised|filled)\)(\.\d+)?$"


def add_take(context: Context, source: Object, take: "Take", step: str) -> Object:
    return takes.add(context, take, f"{re.sub(_EARLIER_STEP, '', source.name)} ({step})", like=source)


def add_filled(context: Context, source: Object, take: "MarkerTake", gaps: list["Gap"]) -> None:
    """Of very many gaps, the list keeps those most in doubt. The guesses come first, the worst on top."""
    take_object = add_take(context, source, take, "filled")
    findings = take_object.mien_findings
    _carry_suspects(source, take_object)
    kept = sorted(gaps, key=lambda gap: (not gap.guess, -gap.error))[:_MOST_ROWS]
    findings.unlisted_gaps = len(gaps) - len(kept)
    for gap in sorted(kept, key=lambda gap: (0, -gap.error) if gap.guess else (1, gap.start)):
        row = findings.gaps.add()
        row.name, row.start, row.stop, row.guess = gap.marker, gap.start, gap.stop, gap.guess
        row.error = "" if take.flat else f"{1000 * gap.error:.1f} mm"


def add_labelled(context: Context, source: Object, labelling: "Labelling", step: str) -> None:

    take_object = add_take(context, source, labelling.take, step)
    take_object.mien_findings.checked = True
    longest = sorted(labelling.suspects, key=lambda suspect: suspect.start - suspect.stop)[:_MOST_ROWS]
    for suspect in sorted(longest, key=lambda suspect: suspect.start):
        row = take_object.mien_findings.suspects.add()
        (row.name, row.other), row.start, row.stop = suspect.markers, suspect.start, suspect.stop
    if labelling.strays is not None:
        take_object.mien_findings.strays = stored.keep(
            f"{take_object.name} strays", take_to_bytes(labelling.strays)
        )


def carry_gaps(source: Object, take_object: Object) -> None:
    """A denoised take has the same fills and labels as its source."""
    take_object.mien_findings.unlisted_gaps = source.mien_findings.unlisted_gaps
    _copy_rows(source.mien_findings.gaps, take_object.mien_findings.gaps)
    _carry_suspects(source, take_object)


def _carry_suspects(source: Object, take_object: Object) -> None:
    take_object.mien_findings.checked = source.mien_findings.checked
    _copy_rows(source.mien_findings.suspects, take_object.mien_findings.suspects)


def _copy_rows(stretches: Any, into: Any) -> None:
    for stretch in stretches:
        row = into.add()
        for field in ("name", "start", "stop", "other", "error", "guess"):
            setattr(row, field, getattr(stretch, field))


def strays_of(take_object: Object) -> "MarkerTake | None":
    """The points that labelling left without a name."""

    block = take_object.mien_findings.strays
    return stored.fetch(block, take_from_bytes) if block else None  # type: ignore[return-value]
