"""An evaluation as tables and as a plot."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..storage import FilePath, replacing
from .evaluation import NOISE_LEVELS, NOISE_PLACES, Evaluation

_UNITS = {"mm": "RMS marker error (mm)", "weight": "RMS weight error"}
_PLOT_ENDINGS = (".png", ".svg", ".pdf")
_RUNAWAY = 1e4  # ten metres, or ten thousand sliders


def tables(evaluation: Evaluation) -> list[str]:
    """Return the lines of the paper's tables 1 and 2, which read as plain text and as Markdown."""
    title = _UNITS[evaluation.unit]
    splits = len(evaluation.tested)
    errors = [["model", *(f"S{split + 1}" for split in range(splits)), "mean ± spread"]]
    for name, row in {"untrained": evaluation.untrained, **evaluation.errors}.items():
        errors.append([name, *(_figure(error, evaluation) for error in row), _summary(row, evaluation)])
    noise = [["model", *(f"{place} {level:g}" for place in NOISE_PLACES for level in NOISE_LEVELS)]]
    for kind, table in evaluation.noisy.items():
        noise.append([kind, *(_figure(error, evaluation) for error in table.ravel())])
    tested = (f"S{n + 1}: {' '.join(str(i + 1) for i in tests)}" for n, tests in enumerate(evaluation.tested))
    on_splits = f"{title} on the pairs that each split leaves out ({'; '.join(tested)})"
    with_noise = f"{title} on S{splits}, with noise on the input, the starting output, or both"
    return [on_splits, "", *_aligned(errors), "", with_noise, "", *_aligned(noise)]


def check_plot(path: FilePath) -> None:
    """Refuse a plot that cannot be written, before the long work and not after it."""
    if Path(path).suffix.lower() not in _PLOT_ENDINGS:
        raise MienError(f"{path}: a plot's name must end in {' or '.join(_PLOT_ENDINGS)}")
    if not Path(path).parent.is_dir():
        raise MienError(f"{path}: there is no such folder")
    if find_spec("matplotlib") is None:
        raise MienError("a plot needs matplotlib: install it, or Mien with its `plot` extra")


def save_plot(evaluation: Evaluation, path: FilePath) -> None:
    """Plot each model's error, a dot for each split, and beside it how input noise raises that."""
    check_plot(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    clean, noisy = figure.subplots(1, 2)
    for index, (kind, errors) in enumerate(evaluation.errors.items()):
        errors = np.where(np.isfinite(errors), errors, np.nan)
        clean.bar(index, errors.mean(), color=f"C{index}")
        clean.plot(np.full(len(errors), index), errors, "k.")
        noisy.plot([errors[-1], *evaluation.noisy[kind][0]], "o-", color=f"C{index}", label=kind)
    clean.axhline(evaluation.untrained.mean(), color="grey", linestyle="--", label="untrained")
    clean.set_xticks(range(len(evaluation.errors)), list(evaluation.errors))
    clean.set(ylabel=_UNITS[evaluation.unit], title="Mean, and each split")
    noisy.set_xticks(range(1 + len(NOISE_LEVELS)), [f"{level:g}" for level in (0, *NOISE_LEVELS)])
    noisy.set(xlabel="input noise (normalised units)", title="The last split, with noise")
    noisy.set_ylim(bottom=0)
    figure.legend(loc="outside right upper")
    with replacing(path) as scratch:
        figure.savefig(scratch)


def _figure(error: float, evaluation: Evaluation) -> str:
    if np.isnan(error):
        return "-"
    return f"{error:.{2 if evaluation.unit == 'mm' else 4}f}" if error < _RUNAWAY else "ran away"


def _summary(errors: Array, evaluation: Evaluation) -> str:
    """Return the mean, and the standard deviation over the splits."""
    mean = _figure(errors.mean(), evaluation)
    spread = len(errors) > 1 and errors.max() < _RUNAWAY
    return f"{mean} ± {_figure(errors.std(ddof=1), evaluation)}" if spread else mean


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in ruled]
