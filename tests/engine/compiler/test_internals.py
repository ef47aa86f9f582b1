"""Each private hook into Numba still takes effect, and the libraries' versions are bounded."""

import re
import subprocess
import sys
import tomllib

import numba
import numpy as np
import pytest
from conftest import ROOT, python
from llvmlite import binding
from numba.core import codegen
from numba.experimental import jitclass

import sweep
from sweep.engine.compiler import numba_internals
from sweep_kernels import _compile


def test_numba_and_llvmlite_are_bounded_and_their_insides_are_in_two_files():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert len([d for d in declared if re.match(r"(numba|llvmlite)>=.*,<", d)]) == 2
    sources = [*(ROOT / "sweep").rglob("*.py"), *(ROOT / "kernels").rglob("*.py")]
    users = {p.name for p in sources if re.search(r"numba\.(core|np)\b", p.read_text("utf-8"))}
    assert users == {"numba_internals.py", "_compile.py"}


def test_a_called_kernel_is_neither_optimised_nor_made_machine_code(monkeypatch):
    seen, resolved = [], []
    for hook in ("_optimize_functions", "_optimize_final_module", "_finalize_final_module"):
        own = getattr(_compile._Unoptimised, hook)
        assert hasattr(codegen.JITCodeLibrary, hook)
        monkeypatch.setattr(
            _compile._Unoptimised,
            hook,
            lambda *a, hook=hook, own=own: (seen.append(hook), own(*a))[1],
        )
    resolve = _compile._Remembering.resolve_function_type
    monkeypatch.setattr(
        _compile._Remembering,
        "resolve_function_type",
        lambda *a: (resolved.append(1), resolve(*a))[1],
    )
    inner = _compile.kernel(lambda x: x + 1.0)
    assert _compile.routine(lambda x: 2 * inner(x))(1.0) == 4
    assert len(set(seen)) == 3
    assert resolved
    assert not inner.signatures
    assert "fadd" in str(
        numba_internals.module_of(numba_internals.compiled_for(inner, (numba.float64,)))
    )


def test_a_library_skips_the_passes_over_each_function(monkeypatch):
    monkeypatch.setattr(codegen.JITCodeLibrary, "_optimize_functions", lambda *a: pytest.fail())
    head = numba_internals.target().create_module("a")
    module = binding.parse_assembly(f"{head}\ndefine i64 @seven() {{ ret i64 7 }}")
    library = numba_internals.library_of(module, "a")
    assert library.get_pointer_to_function("seven")


def test_a_shelf_keeps_functions_and_callbacks():
    def twice(x):
        return 2 * x

    kept, stored = {}, []
    shelf = numba_internals.Shelf(
        kept.get, lambda key, parts: (stored.append(key), kept.update({key: parts}))
    )
    for _ in range(2):
        shelf.serve(compiled := numba.njit(twice))
        assert compiled(2.0) == 4
    assert len(stored) == 1
    kept.clear()
    for _ in range(2):
        assert numba_internals.callback(twice, ((numba.int64,), numba.int64), shelf).ctypes(3) == 6
    assert len(stored) == 2


def test_how_a_user_compiled_a_function_can_be_read():
    def plain(x):
        return x

    fixed = numba_internals.recipe_of(numba.njit("f4(f4)", fastmath=True)(plain))
    assert (fixed.function, len(fixed.signatures), fixed.options["fastmath"]) == (plain, 1, True)
    assert not numba_internals.recipe_of(numba.njit(plain)).signatures
    assert len(numba_internals.recipe_of(numba.vectorize(["f4(f4)"])(plain)).signatures) == 1
    assert numba_internals.overload_of(plain) is None
    numba.extending.overload(plain, strict=False)(maker := lambda x: plain)
    assert numba_internals.overload_of(plain).maker is maker


def test_a_class_that_is_defined_again_is_not_taken_for_the_old_one():
    def answer(factor):
        @jitclass([("k", numba.float64)])
        class Spring:
            def __init__(self, k):
                self.k = k

            def force(self, x):
                return factor * self.k * x

        @sweep.model(outputs=["y"])
        def pulled(x):
            return Spring(2.0).force(x)

        return sweep.run(pulled, x=1)

    first, second = answer(1.0), answer(5.0)
    assert (first.y, second.y) == (2, 10)
    assert first.model_revision != second.model_revision


def test_a_model_of_library_functions_is_reused():
    @sweep.model(outputs=["y"])
    def plain(x, root=1.0):
        return np.float64(np.sqrt(x)) + max(root, np.pi)

    assert sweep.run(plain, x=1).model_revision == sweep.run(plain, x=2).model_revision


def test_with_the_compiler_off_it_says_why_it_cannot_run(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    program = "import sweep; sweep.run('oscillator', frequency_ratio=1, damping_ratio=1)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].startswith("ValueError: NUMBA_DISABLE_JIT is set")


def test_a_row_function_lends_none_of_its_code_to_later_ones(tmp_path):
    """This model's copy of NRT_decref has no test for null, and the strip's solver passes one."""
    (script := tmp_path / "both.py").write_text("""
import numpy as np
import sweep

@sweep.model(outputs=["y"])
def allocates(x: float) -> float:
    values = np.zeros(int(x) + 1)
    values[0] = x
    return values.sum()

sweep.run(allocates, x=[1.0, 2.0])
soil = {"shear_modulus": 6e7, "soil_density": 1800, "poisson_ratio": 0.3, "material_damping": 0.03}
strip = sweep.run("strip_foundation", layers=[soil], width=2, mass=5e3, speed="10 Hz", force=1e3)
print(strip.vertical.item() > 0)
""")
    assert python(script).stdout == "True\n"
