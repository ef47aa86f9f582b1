"""Two small studies, and the result that the first should give."""

from pathlib import Path

import numpy as np
from conftest import ROOT

import sweep

STUDY = """# Böschung
model = "karasudhi"
outputs = ["horizontal", "rocking"]

[parameters]
poisson_ratio = [0, 0.25, "1/3", 0.5]
mass_ratio = [0, 5, 10]
frequency_factor = { from = 0.01, to = 1.5, count = 150 }
height_ratio = 0.5
arm_ratio = 0.8
"""


CHART = '[[chart]]\noutput = "rocking"\nx = "frequency_factor"\nhue = "mass_ratio"\n'


BLOCKS = (
    (ROOT / "examples/jobs/lightest_block.toml")
    .read_text(encoding="utf-8")
    .partition("[[chart]]")[0]
)


def write(text, encoding="utf-8"):
    Path("study.toml").write_bytes(text.encode(encoding))
    return "study.toml"


def exact():
    grid = {
        "poisson_ratio": [0, 0.25, 1 / 3, 0.5],
        "mass_ratio": [0, 5, 10],
        "frequency_factor": np.arange(1, 151) / 100,
    }
    return sweep.run(
        "karasudhi", outputs=["horizontal", "rocking"], height_ratio=0.5, arm_ratio=0.8, **grid
    )
