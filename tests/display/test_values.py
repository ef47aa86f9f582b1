"""Values and units as people read them."""

import math

import numpy as np
import pytest

import sweep
from sweep.display.inputs import parameters_of
from sweep.display.values import distinct_texts, number, shown_unit


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.123456, "0.1235"),
        (123456.7, "123457"),
        (1.23456e7, "1.235e+07"),
        (math.nan, "-"),
        (np.True_, "yes"),
        (1.5 - 2j, "1.5 - 2i"),
        ("a\x1b[31m\nb", "a [31m b"),
    ],
)
def test_a_value_is_written_in_a_few_digits_and_with_no_control_character(value, text):
    assert number(value) == text


def test_close_values_get_as_many_digits_as_tell_them_apart():
    assert distinct_texts([1.00001, 1.00002, 2]) == ["1.00001", "1.00002", "2"]


@pytest.mark.parametrize(
    ("length", "unit", "per_metre"), [("4 m", "µm", 1e6), ("13 ft", "mil", 1 / 25.4e-6)]
)
def test_a_motion_is_shown_in_the_system_of_the_lengths_given(block, length, unit, per_metre):
    result = sweep.run("block_foundation", **block | {"length": length})
    assert shown_unit(result, "peak_displacement") == (unit, pytest.approx(per_metre))


def test_inputs_keep_the_users_unit_and_say_which_are_defaults(block):
    result = sweep.run("block_foundation", **block | {"length": ["13 ft", "14 ft"]})
    inputs = {entry.name: entry for entry in parameters_of(result)}
    assert (inputs["length"].value, inputs["length"].unit) == ("13, 14", "ft")
    assert {name for name, entry in inputs.items() if not entry.is_default} == set(block)
