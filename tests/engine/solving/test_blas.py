"""BLAS is held to one thread for a solve, and given back as it was found."""

import threading

import scipy.linalg  # noqa: F401
from conftest import BASE, machine, without
from threadpoolctl import threadpool_info, threadpool_limits

from sweep.engine.solving.blas import one_thread


def limits():
    return {own["num_threads"] for own in threadpool_info() if own["user_api"] == "blas"}


def test_overlapping_solves_hold_it_whichever_thread_set_it_and_whichever_ends_first():
    seen, has_begun, may_end = [], threading.Event(), threading.Event()

    def solve():
        with one_thread():
            seen.append(limits())
            has_begun.set()
            may_end.wait(10)

    with threadpool_limits(2, "blas"):
        first = threading.Thread(target=solve)
        first.start()
        has_begun.wait(10)
        with one_thread():
            may_end.set()
            first.join()
            seen.append(limits())
        assert (seen, limits()) == ([{1}, {1}], {2})


def test_a_run_leaves_the_limit_as_it_was_and_in_the_users_hands():
    layer = {"shear_wave_velocity": 183, "soil_density": 1800, "poisson_ratio": 0.33}
    layers = [layer | {"thickness": 3, "material_damping": 0.03}, {"rigid": True}]
    given = without(BASE, *layer, "material_damping") | {"speed": ["5 Hz", "6 Hz", "7 Hz"]}
    before = limits()
    machine(**given, layers=layers, rated_speed="5 Hz", outputs="peak_velocity", workers=2)
    assert limits() == before
    for wanted in 1, 2:
        with threadpool_limits(wanted, "blas"):
            assert limits() == {wanted}
