"""What Blender's own operators say when they refuse."""


def reason(error: RuntimeError) -> str:
    """Return the report with which an operator refused, out of Blender's exception."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ") if lines else "no reason given"
