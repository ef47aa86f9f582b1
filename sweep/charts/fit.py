"""Measured resonance curves, with the fit to them."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..identification.estimates import Fit
from ..running.calls import run
from . import style
from .branches import draw_resonance
from .canvas import Chart
from .legend import add_footer, entries


def fit_chart(fit: Fit, ax: Any = None) -> Figure:
    speed, amplitude, moment = fit.measured
    hertz = np.linspace(speed.min(), speed.max(), 2000) / math.tau
    levels = np.unique(moment)
    with style.drawing():
        axes = ax or Chart((7, 4), dpi=150, layout="constrained").subplots()
        for index, (level, drive) in enumerate(zip(levels, np.ravel(fit.drive), strict=True)):
            colour = style.colour(index, len(levels))
            rows = moment == level
            name = "measured" if math.isnan(fit.mass) else f"U = {level:.4g} kg·m"
            points = speed[rows] / math.tau, amplitude[rows] * 1e6
            axes.plot(*points, style.marker(index), color=colour, mfc="none", mew=0.7, label=name)
            curve = run(
                "novak", frequency_ratio=hertz / fit.natural_frequency, **{**fit, "drive": drive}
            )
            draw_resonance(axes, hertz, curve, fit.amplitude_scale * 1e6, color=colour)
        axes.plot([], [], color="0.4", label="fit", gid=style.KEY)
        law = "Linear oscillator" if fit.linear else "Hyperbolic law"
        axes.set_xlabel(axes.get_xlabel() or "frequency [Hz]")
        axes.set_ylabel(axes.get_ylabel() or "amplitude, A [µm]")
        title = f"{law} fitted to the data; RMS residual {fit.residual:.1%}"
        axes.set_title(axes.get_title() or title)
        if ax:
            axes.legend(*entries([axes]))
        else:
            axes.set_ylim(bottom=0)
            add_footer(
                axes.figure.figure, "" if math.isnan(fit.mass) else "U is the eccentric moment"
            )
    return axes.figure.figure
