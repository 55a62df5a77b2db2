"""Draws a run's signals with their bounds, and its paths in the plane."""
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Sequence, Union

import numpy as np

from . import _checks as check
from ._checks import Floats
from ._scenario import Scenario
from ._status import Status

Names = Optional[Sequence[str]]
_DOTS = 20  # along a path


@dataclass(frozen=True, eq=False)
class Panel:
    """A state or an output."""

    name: str
    signal: Floats
    samples: Optional[Floats] = None
    estimate: Optional[Floats] = None
    reference: Optional[Floats] = None


def _as_label(text: str) -> str:
    """Dollar signs stay as they are, unless matplotlib can read what lies between them."""
    from matplotlib import mathtext  # type: ignore[import]

    try:
        mathtext.MathTextParser("path").parse(text)
    except ValueError:
        return text.replace("$", r"\$")
    return text


def _figure(file: Union[str, Path, None], width: float, height: float) -> Any:
    from matplotlib import figure, pyplot

    return (pyplot.figure if file is None else figure.Figure)(figsize=(width, height),
                                                              layout="constrained")


def _saved(drawn: Any, file: Union[str, Path, None]) -> Any:
    if file is not None:
        drawn.savefig(Path(file).expanduser() if isinstance(file, (str, Path)) else file)
    return drawn


def _draw_held(axes: Any, times: Floats, values: Any, **style: Any) -> None:
    """Axes.stairs would stretch the axis to zero, and flatten a signal about an operating point."""
    from matplotlib import patches

    axes.add_patch(patches.StepPatch(values, times, baseline=None, fill=False, **style))
    axes.autoscale()


def _draw_panel(axes: Any, times: Floats, panel: Panel) -> None:
    axes.plot(times, panel.signal, color="#0072b2", label="plant")
    if panel.samples is not None:
        axes.plot(times[:-1], panel.samples, ".", color="#bbbbbb", markersize=3, zorder=1,
                  label="samples")
        axes.plot(times[:-1], panel.estimate, ":", color="#cc79a7", label="estimate")
    if panel.reference is not None:
        _draw_held(axes, times, panel.reference, color="#009e73", label="reference")


def draw(scenario: Scenario, times: Floats, panels: list[Panel], inputs: Names,
         file: Union[str, Path, None]) -> Any:
    """The panels, and then the inputs. Ticks that were not solved are marked."""
    applied = scenario.inputs
    names = [panel.name for panel in panels] + check.labels("inputs", inputs, applied.shape[1], "u")
    columns = min(4, int(np.ceil(np.sqrt(len(names)))))
    rows = -(-len(names) // columns)
    drawn = _figure(file, max(2.6 * columns, 7.8), max(1.6 * rows + 0.4, 4.4))
    bounds = np.array([tick.bounds for tick in scenario.ticks])
    unsolved = np.flatnonzero([tick.move.status not in (Status.solved, scenario.kind.usual_status)
                               for tick in scenario.ticks])
    for index, name in enumerate(map(str, names)):
        axes = drawn.add_subplot(rows, columns, index + 1)
        axes.set_title(_as_label(name))
        if index < len(panels):
            signal = panels[index].signal
            _draw_panel(axes, times, panels[index])
        else:
            signal = applied[:, index - len(panels)]
            _draw_held(axes, times, signal, color="#d55e00", linewidth=1.5)
        axes.plot(times[unsolved], signal[unsolved], "rx")
        # A bound that is far off would flatten the signal.
        reach = max(np.ptp(signal), np.abs(signal).max())
        for side in bounds[:, :, index].T:
            if (np.abs(side - signal[-len(side):]) <= reach).any():
                shown = np.where(np.isfinite(side), side, np.nan)
                _draw_held(axes, times, shown, color="black", linestyle="--")
        axes.use_sticky_edges = False
    if panels[0].samples is not None:
        drawn.axes[0].legend(fontsize="small")
    drawn.supxlabel("tick" if scenario.period is None else "time")
    return _saved(drawn, file)


def draw_paths(paths: list[Floats], names: list[str], file: Union[str, Path, None]) -> Any:
    drawn = _figure(file, 5, 5)
    axes = drawn.add_subplot()
    for path, name in zip(paths, names):
        line, = axes.plot(*path.T, ".-", markevery=max(len(path) // _DOTS, 1),
                          label=_as_label(str(name)))
        axes.plot(*path[0], "o", color=line.get_color(), fillstyle="none")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend()
    return _saved(drawn, file)
