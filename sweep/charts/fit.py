"""Measured resonance curves, with the fit to them."""

import math

import numpy as np
from matplotlib.figure import Figure

from ..identification.estimates import Fit
from ..running.calls import run
from . import style
from .branches import draw_resonance
from .legend import add_legend


def fit_chart(fit: Fit) -> Figure:
    speed, amplitude, moment = fit.measured
    hertz = np.linspace(speed.min(), speed.max(), 2000) / math.tau
    levels = np.unique(moment)
    with style.drawing():
        figure = Figure(figsize=(7.2, 4.2), dpi=150, layout="constrained")
        axes = figure.subplots()
        for index, (level, drive) in enumerate(zip(levels, np.ravel(fit.drive), strict=True)):
            colour, rows = style.colour(index, len(levels)), moment == level
            name = "measured" if math.isnan(fit.mass) else f"U = {level:.4g} kg·m"
            points = speed[rows] / math.tau, amplitude[rows] * 1e6
            axes.plot(*points, style.marker(index), color=colour, mfc="none", mew=0.7, label=name)
            curve = run(
                "novak", frequency_ratio=hertz / fit.natural_frequency, **{**fit, "drive": drive}
            )
            draw_resonance(axes, hertz, curve, fit.amplitude_scale * 1e6, color=colour)
        axes.plot([], [], color="0.4", label="fit")
        law = "Linear oscillator" if fit.linear else "Hyperbolic law"
        axes.set(xlabel="frequency [Hz]", ylabel="amplitude A [µm]", ylim=(0, None))
        axes.set_title(f"{law} fitted to the data; RMS residual {fit.residual:.1%}")
        add_legend(figure)
    return figure
