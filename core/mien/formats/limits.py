"""How much a take may hold: no more than Retarget can handle. An hour of 150 markers at 120 Hz is inside."""

from ..errors import MienError
from ..take import MAX_VALUES as MAX_VALUES

MAX_FILE_BYTES = 8 * 2**30
MAX_DOCUMENT_BYTES = 2**28  # of a file that is parsed whole, as JSON and FBX are
MAX_FRAMES = 1_000_000
MAX_MARKERS = 10_000  # a raw capture has a column for each passing reflection
MAX_COLUMNS = 4 * MAX_MARKERS + 16  # room for a residual a marker, and the clock
MAX_LINE_LENGTH = 2**22

# Rows and cells that a file leaves out are filled in, so a small file could ask for a vast array.
_ALWAYS_ROOM_FOR = 2**22
_MOST_VALUES_PER_STORED = 64


def check(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise MienError(f"the file has more than the limit of {limit:,} {what}")


def check_take(frames: float, markers: int) -> None:
    check(frames, MAX_FRAMES, "frames")
    check(markers, MAX_MARKERS, "markers")
    check(3 * frames * markers, MAX_VALUES, "values")


def check_table(frames: float, columns: int, stored: int) -> None:
    """Refuse a (frames, columns) array before it is made. `stored` counts what the file holds of it."""
    check(frames, MAX_FRAMES, "frames")
    check(columns, MAX_COLUMNS, "columns")
    check(frames * columns, MAX_VALUES, "values")
    if frames * columns > max(_ALWAYS_ROOM_FOR, _MOST_VALUES_PER_STORED * stored):
        raise MienError(f"the file spans {frames:,.0f} frames of {columns:,} columns, but holds few of them")
