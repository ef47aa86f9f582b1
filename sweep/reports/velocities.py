"""The shear-wave velocity against depth, as the model used it."""

import math
from collections.abc import Iterator

import numpy as np

from sweep_kernels.ground.grading import Overburden
from sweep_kernels.ground.profile import Layer
from sweep_kernels.ground.site import profile_of

from ..catalogue.ground.site import Site
from ..catalogue.tabled import Tabled
from ..display.sections import Section
from .design import Design
from .section import Plot

_SHOWN_WIDTHS = 4.0
_NEAR_RESONANCE = 0.2
_UNIFORM = (
    "The soil is taken as one uniform half-space, and a load lies within 20% of a resonance. "
    "Real soil stiffens with depth and radiates less, so the motion may be up to three times as "
    "large. Give the site's layers, or a stress_exponent, or keep further from the resonance."
)


def layers_of(design: Design) -> list[Layer]:
    """The uniform layers that were solved, before any factor; none, if the model has no such
    ground."""
    reference = design.replay.reference
    tabled = reference if isinstance(reference, Tabled) else Tabled("")
    if not design.replay.model.costly_stages or not tabled.on_ground:
        return []
    if (values := design.bound(Site(tabled).profile)) is None:
        return []
    known = design.working(["embedment", "half_length", "half_width"])
    place = (
        known.get("embedment", 0.0),
        known.get("half_length", math.inf),
        known.get("half_width", math.inf),
    )
    overburden = Overburden(
        float(values.pop("water_depth")), float(values.pop("surcharge")), *place
    )
    return profile_of(bool(values.pop("rigid")), **values, overburden=overburden)


def uniform_note(design: Design) -> Iterator[str]:
    """For a uniform half-space near a resonance, where it errs on the unsafe side."""
    known = design.working(["separation"])
    layers = layers_of(design)
    is_uniform = design.replay.model.working == "block" or (
        len({layer[1:] for layer in layers}) == 1 and layers[-1].thickness == math.inf
    )
    gaps = [
        known.get("separation", math.nan),
        *np.ravel(design.stored.get("separation", [])),
        *np.ravel(design.stored.get("worst_separation", [])),
    ]
    if is_uniform and "pile_count" not in design.outputs and np.fmin.reduce(gaps) < _NEAR_RESONANCE:
        yield _UNIFORM


def profile_section(design: Design) -> Iterator[Section]:
    if len(layers := layers_of(design)) < 2 and not (layers and layers[0].thickness < math.inf):
        return
    from ..charts import style
    from ..charts.canvas import Chart
    from ..charts.legend import add_footer

    known = design.working(["modulus_factor", "modulus_reduction", "embedment", "half_width"])
    factor = known["modulus_factor"] * known.get("modulus_reduction", 1.0)
    units = design.units
    given = sum(design.given(row.cell("thickness")) or 0 for row in design.table("layers"))
    deepest = max(
        1.25 * given, known.get("embedment", 0) + 2 * _SHOWN_WIDTHS * known.get("half_width", 1)
    )
    deepest = 1.25 * given if layers[-1].thickness < math.inf else deepest
    depths = np.minimum(np.cumsum([0, *(layer.thickness for layer in layers)]), deepest)
    layers = [layer for layer, top in zip(layers, depths, strict=False) if top < deepest]
    velocities = np.repeat([1 / layer.slowness for layer in layers], 2) / units.metres
    steps = np.repeat(depths[: len(layers) + 1], 2)[1:-1] / units.metres
    with style.drawing():
        figure = Chart((7, 2.6), dpi=150, layout="constrained")
        axes = figure.subplots()
        axes.plot(velocities * math.sqrt(factor), steps, color="black", label="as used")
        if factor != 1:
            axes.plot(velocities, steps, color="0.5", ls=style.dash(1), label="as given")
        if depths[-1] < deepest:
            axes.axhspan(steps[-1], deepest / units.metres, color="0.75", label="rigid rock")
        for words, depth, dashes in (
            ("base", known.get("embedment"), 2),
            ("water table", design.given("water_depth"), 3),
        ):
            if depth:
                axes.axhline(
                    depth / units.metres, color="0.3", lw=0.8, ls=style.dash(dashes), label=words
                )
        axes.set(xlabel=f"shear-wave velocity [{units.length}/s]", ylabel=f"depth [{units.length}]")
        axes.set(
            xlim=(0, 1.1 * velocities.max() * max(math.sqrt(factor), 1)),
            ylim=(deepest / units.metres, 0),
        )
        add_footer(figure)
    yield Section("The soil's profile", [Plot.of(figure, "Shear-wave velocity against depth")])
