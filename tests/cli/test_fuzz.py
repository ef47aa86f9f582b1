"""Any input gives a result or a clear refusal: ValueError or OSError, and nothing else."""

import contextlib
import random
import re
from pathlib import Path

import pytest
from conftest import ROOT

import sweep
from sweep.quantities.measures import factor, parse

pytestmark = pytest.mark.filterwarnings("ignore::sweep.SweepWarning", "error::RuntimeWarning")

PIECES = [
    *[
        "0",
        "1",
        "9",
        ".",
        ",",
        ";",
        "e",
        "E",
        "-",
        "+",
        "/",
        "*",
        "**",
        "^",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "=",
        "#",
        "%",
        "'",
        '"',
        "\\",
        "_",
        "µ",
        "²",
        "é",
        "٣",
    ],
    *[
        "1e308",
        "1e-320",
        "nan",
        "inf",
        "m",
        "kg",
        "N",
        "Pa",
        "rpm",
        "Hz",
        "ton",
        "degC",
        "dB",
        "pi",
        "sep=",
        "case",
        "true",
    ],
    *[" ", "\t", "\n", "\r", "\0", "\ufeff"],
]
VALUES = [
    *[
        "0",
        "-1",
        "2",
        "0.5",
        "1e308",
        "-1e308",
        "1e-320",
        "nan",
        "inf",
        "true",
        "[]",
        "{}",
        "[[]]",
        "[{}]",
        "[1,2]",
        "[0,0]",
        "1979-05-27",
    ],
    *[
        '""',
        '"x"',
        '"1 m"',
        '"speed"',
        '"mass_ratio"',
        '["1 m", 2]',
        '["a", "b"]',
        '[["a", "b", 2]]',
        "9" * 400,
    ],
    *[
        "{ a = 1 }",
        "{ from = 1, to = 2 }",
        "{ from = [], to = {}, step = 0 }",
        "{ values = [], unit = 3 }",
    ],
]


def mutated(rng, text):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", *PIECES]) + text[at + rng.choice([0, 0, 1, 9]) :]
    return text


def test_quantities():
    rng, accepted = random.Random(0), 0
    for _ in range(20_000):
        text = mutated(rng, rng.choice(["1.5 kN/m^2", "3/4 psi", "2e3 kgf/(cm cm)", "50 Hz"]))
        with contextlib.suppress(ValueError):
            _, unit = parse(text)
            assert 0 < factor(unit, rng.choice(["Pa", "rad/s", "1"])) < float("inf")
            accepted += 1
    assert 100 < accepted < 19_000


def test_tables():
    rng, accepted = random.Random(1), 0
    clean = (ROOT / "examples/jobs/pumps.csv").read_text()
    for _ in range(700):
        text = rng.choice([clean, clean.replace(",", ";").replace(".", ","), "a,b\n1,2\n", "a\n"])
        content = mutated(rng, text).encode(rng.choice(["utf-8", "utf-16"]))
        Path("table.csv").write_bytes(rng.choice([content] * 8 + [content[:-1], rng.randbytes(40)]))
        try:
            assert sweep.read_table("table.csv").sizes["case"] > 0
            accepted += 1
        except ValueError as error:
            assert str(error).startswith("Cannot read table.csv")
    assert 100 < accepted < 690


@pytest.mark.parametrize("seed", range(3))
def test_studies(command, seed):
    rng, statuses = random.Random(seed), set()
    Path("pumps.csv").write_bytes((ROOT / "examples/jobs/pumps.csv").read_bytes())
    studies = [path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("examples/*/*.toml"))]
    for _ in range(400):
        text = rng.choice(studies)
        value = rng.choice(
            list(re.finditer(r'(?<== )(?:"[^"]*"|[\d.]+|\[.*\]$|\{.*\}$)', text, re.MULTILINE))
        )
        swapped = text[: value.start()] + rng.choice(VALUES) + text[value.end() :]
        Path("study.toml").write_text(
            rng.choice([swapped, swapped, mutated(rng, text)]), encoding="utf-8"
        )
        status, _, errors = command("run", "study.toml", "--dry-run")
        statuses.add(status)
        assert status == 0 or 20 < len(errors) < 1500
    assert statuses == {0, 2}
