"""The strip's amplitudes in C, compiled for this processor."""

import ctypes
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

LOOPS = "along_frequencies", "along_designs"
_OPTIONS = "-O3", "-mprefer-vector-width=512", "-fno-math-errno", "-shared", "-fPIC"


@cache
def _library() -> Any:
    target = os.environ.get("NUMBA_CPU_NAME", "native")
    source = Path(__file__).with_name("strip.c")
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, "strip.so")
        subprocess.run(["cc", *_OPTIONS, f"-march={target}", "-o", built, source], check=True)
        return ctypes.CDLL(str(built))


def amplitudes(loop: str, lanes: NDArray, designs: NDArray, eta: NDArray) -> list[NDArray]:
    """As (soil, design, frequency). `lanes` holds the impedances' parts, as (6, soil, frequency),
    and `designs` the mass, height and arm ratios, as (3, design)."""
    function = getattr(_library(), loop)
    sizes = (lanes.shape[1], designs.shape[1], len(eta))
    function.argtypes = [ctypes.c_long] * 3 + [np.ctypeslib.ndpointer(float, flags="C")] * 5
    order = (0, 1, 2) if loop == LOOPS[0] else (0, 2, 1)
    found = [np.empty([sizes[axis] for axis in order]) for _ in range(2)]
    function(*sizes, designs, eta, lanes, *found)
    return [array.transpose(order) for array in found]
