"""A machine's response curve, from rest to past its highest harmonic."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep_kernels.limits import on_the_curve

from ..display.sections import Section
from ..display.values import number, pretty_unit, unit_of_output
from ..engine.declaration import MOTION
from ..errors import listed
from ..inputs.values import read_value
from ..verdicts import wording
from ..verdicts.findings import Finding, recorded_limits
from . import neighbours
from .design import Design
from .section import Plot

_PAST = 1.25
"""The curve runs to this many times the highest running speed."""
_STEPS = 240
_MARKED = 6
"""The most running speeds that are marked on it."""
_NEAR_A_MODE = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])
_MOST_HARMONICS = 6


class Curve(NamedTuple):
    """Along some frequencies in Hz: the design's own motion, and the least and the greatest."""

    label: str
    hertz: NDArray
    own: NDArray
    low: NDArray
    high: NDArray


class _Response:
    """Of the motion whose limit is nearest, at the place where it is."""

    def __init__(self, design: Design, findings: Sequence[Finding]) -> None:
        self.design, outputs = design, design.replay.model.output
        motions = (
            f
            for f in findings
            if f.rule.output in outputs and outputs[f.rule.output].shown_as == MOTION
        )
        self.finding = max(
            motions, key=lambda f: np.nan_to_num(f.utilisation, nan=np.inf), default=None
        )
        self.output = outputs[self.finding.rule.output if self.finding else "peak_displacement"]
        self.unit, self.scale = unit_of_output(design.inputs, self.output.name, self.output.unit)
        self.soils = neighbours.soils(design)
        speeds = neighbours.running_speeds(design)
        speed = read_value(design.replay.model.parameter["speed"], speeds, doubt=False)
        self.running = speed.numbers / math.tau
        self.speed_unit = speed.unit
        self.per_hertz = math.tau / speed.scale
        known = design.working(["natural_frequency", "modal_damping"])
        self.modes = np.ravel(known.get("natural_frequency", []))
        widths = np.outer(np.minimum(known.get("modal_damping", []), 0.1), _NEAR_A_MODE)
        self._resonant = np.ravel(self.modes[:, None] * (1 + widths))
        self._rows = rows = design.acting("loads")
        self.harmonics = sorted({design.given(row.cell("harmonic")) for row in rows} or {1.0})
        self.top = _PAST * self.running.max()
        self.whole = self.curve("all of the loads", self.top)
        shown = self.harmonics[-_MOST_HARMONICS:] if self.harmonics != [1.0] else []
        self.alone = {
            each: self.curve(f"harmonic {number(each)} alone", self.top * shown[-1], each)
            for each in shown
        }

    def curve(self, label: str, top: float, harmonic: float | None = None) -> Curve:
        """All of the loads against the machine's speed; or one harmonic's against their
        frequency."""
        design, reference = self.design, self.design.replay.reference
        near = [
            self._resonant / harmonic_number
            for harmonic_number in ([1] if harmonic else self.harmonics)
        ]
        hertz = np.hstack(
            [np.linspace(0, top, _STEPS + 1)[1:], self.running * (harmonic or 1), *near]
        )
        hertz = np.unique(np.round(hertz[(hertz > 0) & (hertz <= top)], 9))
        if design.table("loads"):
            alone = (r for r in self._rows if harmonic in (None, design.given(r.cell("harmonic"))))
            rest = (row for row in design.rows if row.table not in ("loads", "shocks"))
            reference = replace(reference, rows=(*rest, *(r._replace(cases=()) for r in alone)))
        speed = xr.Variable("speed", hertz / (harmonic or 1), {"units": "Hz"})
        values = neighbours.run(
            design, [self.output.name], self.soils | {"speed": speed}, reference
        )[self.output.name]
        place = {
            d: at
            for d, at in (self.finding.member if self.finding else {}).items()
            if d != "direction"
        }
        values = self.scale * values.sel(place).max(
            [d for d in values.dims if d not in (*place, "speed", *self.soils)]
        )
        swept = [dim for dim in self.soils if dim in values.dims]
        at_design = values.sel({dim: design.inputs[dim].item() for dim in swept})
        return Curve(
            label, hertz, at_design.values, values.min(swept).values, values.max(swept).values
        )

    def _peak(self, curve: Curve, harmonic: float) -> Iterator[str]:
        """The peak of a harmonic's own curve that lies nearest to it."""
        own = curve.own
        peaks = curve.hertz[1:-1][(own[1:-1] > own[:-2]) & (own[1:-1] >= own[2:])]
        if len(peaks) and len(self.running) == 1:
            gaps = harmonic * self.running[0] / peaks - 1
            at = int(abs(gaps).argmin())
            side = f"{abs(gaps[at]):.0%} {'above' if gaps[at] > 0 else 'below'}"
            yield f"harmonic {number(harmonic)} lies {side} a peak at {peaks[at]:.3g} Hz"

    def peaks_in_words(self) -> Iterator[str]:
        curves = self.alone or {1.0: self.whole}
        if peaks := [
            said for harmonic in curves for said in self._peak(curves[harmonic], harmonic)
        ]:
            yield (
                f"On this soil, {listed(peaks)}. Damping and the layers move a peak away "
                "from its natural frequency, and separation is measured to the natural frequencies."
            )

    def _limit(self, axes: Any) -> float:
        """Draw the limit against the speed, and return its level. A curve is for one harmonic."""
        from ..charts import style
        from ..charts.labels import literal

        assert self.finding
        rule = self.finding.rule
        if rule.curve:
            frequencies, limits = recorded_limits(self.design.stored).asked.curves[rule.curve - 1]
            hertz, levels = (
                np.array(frequencies) / math.tau,
                self.scale * np.array(limits) / rule.times,
            )
            fine = np.geomspace(hertz[0], hertz[-1], _STEPS)
            drawn = on_the_curve(fine, hertz, levels)
            per_hertz = self.per_hertz if self.harmonics == [1.0] else 1.0
            axes.plot(fine * per_hertz, drawn, label=f"limit, curve {rule.curve}", **style.LIMIT)
            return float(levels.max())
        allowed = wording.line(self.design.inputs, self.finding).allowed
        if rule.times != 1:
            allowed += f" {rule.parameter.basis}"
        level = self.scale * self.finding.limit / rule.times
        axes.axhline(level, label=literal(f"limit, {allowed}"), **style.LIMIT)
        return level

    def _draw(self, axes: Any, curve: Curve, colour: str, per_hertz: float, marks: NDArray) -> None:
        x = curve.hertz * per_hertz
        if self.soils:
            axes.fill_between(x, curve.low, curve.high, color=colour, alpha=0.18, lw=0)
        axes.plot(x, curve.own, color=colour, label=curve.label)
        if len(marks) > _MARKED:
            inside = (curve.hertz >= marks.min()) & (curve.hertz <= marks.max())
            axes.plot(x[inside], curve.own[inside], color=colour, lw=3)
            marks = marks[[0, -1]]
        axes.plot(
            marks * per_hertz, np.interp(marks, curve.hertz, curve.own), "o", color=colour, ms=6
        )

    def picture(self) -> Plot:
        from ..charts import style
        from ..charts.canvas import Chart
        from ..charts.labels import literal, with_unit, wrapped
        from ..charts.legend import add_footer

        words = self.output.long_name + (
            f", {number(self.finding.place)}" if self.finding and self.finding.member else ""
        )
        with style.drawing():
            count = 2 if self.alone else 1
            figure = Chart((7, 2.6 * count), dpi=150, layout="constrained")
            panels = figure.subplots(count, squeeze=False)[:, 0]
            self._draw(panels[0], self.whole, "black", self.per_hertz, self.running)
            panels[0].set(
                xlabel=with_unit("speed of the machine", self.speed_unit),
                xlim=(0, self.top * self.per_hertz),
            )
            key: dict[str, Any] = {"color": "0.45", "gid": style.KEY}
            panels[0].plot(
                [], [], "o", label="running speed" + ("s" if len(self.running) > 1 else ""), **key
            )
            if self.soils:
                panels[0].fill(
                    [], [], alpha=0.3, lw=0, label=literal(neighbours.in_words(self.soils)), **key
                )
            if self.finding:
                level = self._limit(panels[-1 if self.finding.rule.curve else 0])
            for index, (harmonic, curve) in enumerate(self.alone.items(), 1):
                self._draw(
                    panels[1],
                    curve,
                    style.colour(index, style.DISTINCT),
                    1.0,
                    self.running * harmonic,
                )
                panels[1].set(
                    xlabel="frequency of the load [Hz]", xlim=(0, self.top * max(self.alone))
                )
            for axes in panels:
                axes.set_ylabel(wrapped(with_unit(literal(words), self.unit), 30))
                high = axes.get_ylim()[1]
                is_sharp = self.finding is not None and axes is panels[0] and high > 20 * level
                if is_sharp:
                    axes.set(yscale="log", ylim=(level / 100, 1.5 * high))
                else:
                    axes.set(ylim=(0, high))
            add_footer(figure)
        return Plot.of(
            figure, f"Response curve: {words} in {pretty_unit(self.unit)}, against speed"
        )


def response_section(design: Design, findings: Sequence[Finding]) -> Iterator[Section]:
    if not design.given("speed") or not design.working(["peak_displacement"]):
        return
    if design.table("loads") and not design.acting("loads"):
        return
    response = _Response(design, findings)
    said = "The curve is the steady motion at each speed, for the design as it is set out here."
    if response.soils:
        said += f" The band spans {neighbours.in_words(response.soils)}."
    if response.harmonics != [1.0]:
        said += " The second panel takes each harmonic alone, and follows it to past the highest."
    yield Section("Response curve", [said, response.picture(), *response.peaks_in_words()])
