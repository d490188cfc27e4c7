"""Pictures of equations, results and chips, drawn with matplotlib.

Each function draws on the axes that it is given, or on new ones, and returns them.

Series differ in marker as well as in colour, and a title says when the data are simulated.
"""

from qsimplex.plotting._counts import plot_gate_counts
from qsimplex.plotting._decay import plot_decay
from qsimplex.plotting._layout import plot_layout
from qsimplex.plotting._scores import plot_result, plot_sweep
from qsimplex.plotting._wiring import plot_equation

__all__ = [
    "plot_decay",
    "plot_equation",
    "plot_gate_counts",
    "plot_layout",
    "plot_result",
    "plot_sweep",
]
