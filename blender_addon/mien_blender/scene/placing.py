"""Where a take's markers stand: at `home`, where the artist left them, or wherever a view has moved them."""

from bpy.types import Object
from mathutils import Matrix

from .kept import peek

_SAME = 1e-5  # of a matrix's largest number


def home(holder: Object) -> Matrix:
    """A move that the artist makes while the head is held still counts. One over the character does not."""
    kept = peek(holder, "mien_placing")
    if not kept.away:
        return holder.matrix_world.copy()
    if kept.over or _alike(holder.matrix_world, kept.shown):
        return Matrix(kept.home)
    return holder.matrix_world @ kept.shown.inverted_safe() @ kept.home


def show_at(holder: Object, matrix: Matrix, over: bool) -> None:
    """Markers `over` the character are drawn in front, since half of them lie under its skin."""
    kept = holder.mien_placing
    if kept.away and kept.over == over and _alike(holder.matrix_world, matrix) and _alike(kept.shown, matrix):
        return  # or each update of the scene would ask for another
    kept.home = home(holder).transposed()[:]
    if kept.over != over:
        holder.show_in_front = kept.over = over
    kept.away, kept.shown, holder.matrix_world = True, matrix.transposed()[:], matrix


def go_home(holder: Object) -> None:
    if peek(holder, "mien_placing").away:
        holder.matrix_world = home(holder)
        holder.show_in_front &= not holder.mien_placing.over
        holder.property_unset("mien_placing")


def _alike(first: Matrix, second: Matrix) -> bool:
    largest = max(abs(number) for row in first[:3] for number in row)
    return all(abs(number) <= _SAME * largest for row in first - second for number in row)
