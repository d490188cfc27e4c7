"""Draws the README's picture: `python docs/figure.py`."""

from pathlib import Path

from matplotlib.figure import Figure

import qsimplex as qs

if __name__ == "__main__":
    R = qs.SimplexOperator.random_unitary(3, seed=1)
    result = qs.verify(R, method="process-fidelity", backend="fake_boston", seed=1)
    figure = Figure((10.5, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    qs.plotting.plot_equation(qs.Equation.vertex(3), left)
    qs.plotting.plot_result(result, right)
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
