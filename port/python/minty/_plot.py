"""Draws a run's signals with their bounds."""
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Sequence, Union

import numpy as np

from . import _checks as check
from ._checks import Floats
from ._scenario import Scenario

Names = Optional[Sequence[str]]


@dataclass(frozen=True, eq=False)
class Panel:
    """A state or an output."""

    name: str
    signal: Floats
    samples: Optional[Floats] = None
    estimate: Optional[Floats] = None
    reference: Optional[Floats] = None


def _is_math(label: str) -> bool:
    """Whether matplotlib can read what lies between dollar signs."""
    from matplotlib import mathtext  # type: ignore[import]

    try:
        mathtext.MathTextParser("path").parse(label)
    except ValueError:
        return False
    return True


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
        _draw_held(axes, times, panel.reference, color="#009e73", label="reference")


def draw(scenario: Scenario, times: Floats, panels: list[Panel], inputs: Names,
         file: Union[str, Path, None]) -> Any:
    """The panels, and then the inputs. Ticks that were not solved are marked."""
    from matplotlib import figure, pyplot

    applied = scenario.inputs
    names = [panel.name for panel in panels] + check.labels("inputs", inputs, applied.shape[1], "u")
    columns = min(4, int(np.ceil(np.sqrt(len(names)))))
    rows = -(-len(names) // columns)
    drawn = (pyplot.figure if file is None else figure.Figure)(
        figsize=(max(2.6 * columns, 7.8), max(1.6 * rows + 0.4, 4.4)), layout="constrained")
    bounds = np.array([tick.bounds for tick in scenario.ticks])
    unsolved = np.flatnonzero([tick.move.status for tick in scenario.ticks])
    for index, name in enumerate(map(str, names)):
        axes = drawn.add_subplot(rows, columns, index + 1)
        axes.set_title(name if _is_math(name) else name.replace("$", r"\$"))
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
    if file is not None:
        drawn.savefig(Path(file).expanduser() if isinstance(file, (str, Path)) else file)
    return drawn
