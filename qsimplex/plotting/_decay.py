"""The share of a conserved charge that survives, against the number of steps."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qsimplex._errors import InputError, shorten
from qsimplex.plotting._style import GREY, axes, legend_below, origin, series, simulated_tag, tidy

if TYPE_CHECKING:
    from qsimplex._chain.benchmark import Decay


def plot_decay(
    decay: "Decay | Sequence[Decay]", published: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw the share of a conserved charge that survives, against the number of steps.

    Args:
        decay: What `ChainBenchmark.decay` or `ChainBenchmark.simulate` gave, or a list of such.
        published: Whether to add the hardware data of Maruyoshi et al. (arXiv:2208.00576).
        ax: The matplotlib axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The published data are asked for beside an open chain, or another gate, state
            or charge.

    >>> import qsimplex as qs
    >>> decay = qs.Chain("xxx", sites=4, u=0.3).benchmark(steps=[0, 1]).simulate()
    >>> plot_decay(decay).get_legend().get_texts()[-1].get_text()
    '4 sites, simulated on aer'
    """
    from qsimplex._chain.benchmark import PUBLISHED, Decay

    decays = list(decay) if isinstance(decay, Sequence) else [decay]
    if not decays or not all(isinstance(run, Decay) for run in decays):
        raise InputError(f"{shorten(repr(decay))} is no Decay. Give benchmark.simulate(), say.")
    if published and not all(run.as_published for run in decays):
        raise InputError(
            "The published data are of Q+ at order 1 on a ring, in the Néel state, with "
            "δ = tan 0.3. To compare with them, use "
            "Chain('xxx', sites, u=-math.tan(0.3)).benchmark(backend)."
        )
    ax = axes(ax, (6.4, 4.8))
    noiseless = ax.axhline(1, color=GREY, linestyle=":", linewidth=1, label="without noise")
    handles: list[Any] = [noiseless]
    for k, run in enumerate(decays):
        points = sorted(zip(run.steps, run.shares, run.errors, strict=True))
        steps, shares, errors = zip(*points, strict=True)
        label = f"{run.sites} sites, {origin(run.backend, run.simulated)}"
        bars = errors if any(errors) else None
        handles.append(ax.errorbar(steps, shares, bars, label=label, **series(k)))
    for k, ((device, sites), data) in enumerate(PUBLISHED.items() if published else ()):
        label = f"{sites} sites, published hardware: {device} (Maruyoshi et al.)"
        style = {"linestyle": "--", "markerfacecolor": "white", **series(len(decays) + k)}
        handles += ax.plot(list(data), list(data.values()), label=label, **style)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylim(bottom=min(0, ax.get_ylim()[0]), top=max(1.05, ax.get_ylim()[1]))
    ax.set(xlabel="steps", ylabel="share of the charge that survives")
    flags = {run.simulated for run in decays} | ({False} if published else set())
    title = "Decay of a conserved charge" + (", δ = tan 0.3" if published else "")
    ax.set_title(title + simulated_tag(flags))
    legend_below(ax, handles=handles)
    return tidy(ax)
