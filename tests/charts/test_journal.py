import itertools
from pathlib import Path

import numpy as np
import pytest
from conftest import TALL
from matplotlib.backends.backend_agg import FigureCanvasAgg

import sweep


@pytest.fixture(scope="module")
def curves():
    return sweep.run("oscillator", frequency_ratio=np.linspace(0, 2, 50), damping_ratio=[0.1, 0.3])


@pytest.mark.parametrize("roles", [{}, {"col": "width"}, {"y": "width"}])
@pytest.mark.parametrize("size", ["90 mm", ("90 mm", "12 cm")])
def test_at_a_columns_width_nothing_overlaps_or_is_cut(roles, size):
    speeds = np.linspace(400, 1500, 30) * sweep.units.rpm
    result = sweep.run("block_foundation", **TALL | {"speed": speeds, "width": [2, 3]})
    result = sweep.check(result, max_displacement="30 µm")
    select = {"shear_modulus": "40 MPa"}
    title = "A title that is far too long for one line of a journal's column"
    figure = sweep.chart(
        result, "peak_displacement", "speed", select=select, size=size, title=title, **roles
    )
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    assert figure.get_figwidth() == pytest.approx(90 / 25.4)
    assert size == "90 mm" or figure.get_figheight() == pytest.approx(120 / 25.4)
    boxes = [own.get_tightbbox(renderer) for own in (*figure.axes, *figure.legends, *figure.texts)]
    assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        ("$2b$", "$2b$"),
        (r"$\omega b$ at $5", r"$\omega b$ at \$5"),
        ("$5 to $10", r"\$5 to \$10"),
        ("$5-$10", r"\$5-\$10"),
        ("cost [$] or [$]", r"cost [\$] or [\$]"),
        (r"$\nosuch{x}$", r"\$\nosuch{x}\$"),
    ],
)
def test_only_what_is_mathtext_is_typeset(curves, label, shown):
    figure = sweep.chart(curves, "amplitude", xlabel=label, caption=label)
    figure.savefig("label.png")
    assert figure.axes[0].get_xlabel() == figure.texts[0].get_text() == shown


def test_fonts_stay_text_and_the_caption_can_go(curves):
    figure = sweep.chart(curves, caption=False, ylabel="$A_0$")
    assert not figure.texts
    figure.savefig("figure.pdf")
    figure.savefig("figure.svg")
    assert b"/Type3" not in Path("figure.pdf").read_bytes()
    assert b"/FontFile2" in Path("figure.pdf").read_bytes()
    assert "<text" in Path("figure.svg").read_text()


@pytest.mark.parametrize("size", [90, "90", "90 kg", "1 mm", ["9 cm"] * 3])
def test_a_size_needs_a_length(curves, size):
    with pytest.raises(ValueError, match="must be a width"):
        sweep.chart(curves, size=size)
