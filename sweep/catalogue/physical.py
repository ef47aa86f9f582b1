"""The soil, the machine and the measures of vibration, as both real foundations declare them."""

from sweep_kernels.foundation import common

from ..engine.declaration import NOT_NEGATIVE, POSITIVE, Output, Parameter, Range, Stage
from .common import MATERIAL_DAMPING, POISSON_RATIO


def size(name: str, symbol: str, long_name: str = "") -> Parameter:
    return Parameter(name, long_name or name, symbol, "m", POSITIVE, usual=Range(0.05, 200))


SOIL = (
    Parameter("shear_modulus", "shear modulus", "G", "Pa", POSITIVE, usual=Range(5e5, 5e10)),
    Parameter(
        "shear_wave_velocity", "shear wave velocity", "V_s", "m/s", POSITIVE, usual=Range(20, 4000)
    ),
    Parameter("soil_density", "soil density", "ρ", "kg/m^3", POSITIVE, usual=Range(800, 3200)),
    POISSON_RATIO,
    MATERIAL_DAMPING,
)
SHAFT_HEIGHT = Parameter(
    "shaft_height", "shaft height above the base", "h_s", "m", NOT_NEGATIVE, usual=Range(0, 200)
)


def machine(per: str = "") -> tuple[Parameter, ...]:
    """The speed and the load; `per` is '/m' for loads per length."""
    return (
        Parameter("speed", "speed", "N", "rad/s", NOT_NEGATIVE, needs_unit=True),
        Parameter("force", "force amplitude", "F", f"N{per}", NOT_NEGATIVE),
        Parameter("unbalance", "unbalance", "U", f"kg*m{per}", NOT_NEGATIVE),
        Parameter("rotor_mass", "rotor mass", "m_r", f"kg{per}", NOT_NEGATIVE),
        Parameter(
            "balance_grade",
            "balance grade",
            "eω",
            "m/s",
            NOT_NEGATIVE,
            needs_unit=True,
            prefix="G",
            prefix_unit="mm/s",
        ),
        Parameter(
            "rated_speed",
            "rated speed",
            "N_r",
            "rad/s",
            POSITIVE,
            needs_unit=True,
            fallback="speed",
        ),
        Parameter("service_factor", "service factor", "S_f", range=POSITIVE, default=1.0),
    )


ALTERNATIVES = (
    ("shear_modulus", "shear_wave_velocity"),
    ("force", "unbalance", "rotor_mass balance_grade"),
)
SEVERITY = (
    Output("peak_displacement", "peak displacement", "x", "m"),
    Output("peak_velocity", "peak velocity", "v", "m/s"),
    Output("rms_velocity", "RMS velocity", "v_rms", "m/s"),
    Output("peak_acceleration", "peak acceleration", "a", "m/s^2"),
)
STAGES = (
    Stage(common.modulus_from_velocity, "shear_modulus"),
    Stage(common.graded_unbalance, "unbalance"),
    Stage(common.constant_load, "force_amplitude"),
    Stage(common.rotating_load, "force_amplitude"),
    Stage(common.severity, "peak_velocity rms_velocity peak_acceleration"),
)
