"""What Blender's own operators say when they refuse."""


def reason(error: RuntimeError) -> str:
    """The report with which an operator refused, out of the exception that Blender makes of it."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ") if lines else "no reason given"
