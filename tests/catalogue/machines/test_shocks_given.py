"""Shocks that have no answer are refused, and doubtful ones draw a warning."""

import numpy as np
import pytest
from blocks import oscillator

import sweep


@pytest.mark.parametrize(
    ("shock", "more", "words"),
    [
        ({"duration": 0.01}, {"ratio": 0}, "never dies away"),
        ({"shape": "decaying", "decay_time": np.inf}, {}, "never dies away"),
        ({"record": {"time": [0, 2, 1], "factor": [0, 1, 0]}}, {}, "row 1.*times must ascend"),
        ({"record": {"time": np.arange(10_001), "factor": np.ones(10_001)}}, {}, "at most 10,000"),
        ({"record": {"time": [0, 1], "force": [0, 1]}}, {}, "needs the time and one more column"),
        ({}, {}, "duration: it is missing"),
        ({"duration": 0.01, "decay_time": 1}, {}, "no effect on a half-sine"),
        ({"duration": 0.01, "tup_mass": 100}, {}, "no effect on a blow"),
        ({"duration": 0.01}, {"speed": "5 Hz"}, "give their period"),
    ],
)
def test_what_has_no_answer_is_refused(shock, more, words):
    with pytest.raises(ValueError, match=words):
        oscillator({"force_z": 1e4} | shock, **more)


def test_durations_in_the_wrong_unit_are_doubted():
    with pytest.warns(sweep.SweepWarning, match="slow push"):
        oscillator({"tup_mass": 100, "velocity": 5, "restitution": 0.5, "duration": 3, "z": 1})
    with pytest.warns(sweep.SweepWarning, match="repeats overlap"):
        oscillator({"force_z": 1e4, "duration": 0.6}, period="0.5 s")


def test_a_limit_on_an_rms_value_is_refused_for_what_it_is():
    found = oscillator({"force_z": 1e4, "duration": 0.01})
    with pytest.raises(ValueError, match="limits rms_velocity, which this model does not give"):
        sweep.check(found, max_rms_velocity={"block": "1 mm/s"})
