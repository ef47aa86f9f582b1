"""A real block with six freedoms, each on its own equivalent circle."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from numpy.typing import NDArray

from sweep_kernels import Mode, Theory, analog
from sweep_kernels.assumptions import bending, lifting, placement, ratios
from sweep_kernels.foundation import body, common, corners, response, support
from sweep_kernels.half_space.impedance import disk_channel

from ...engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    Model,
    Output,
    Parameter,
    Range,
    Stage,
    advisory,
    guard,
)
from .. import physical
from ..common import BEYOND_TABLES, PLACES, beyond_analogs, choice
from ..limits.assumptions import LIFT_OFF, MISPLACED, UNRESOLVED, USED, assumed
from ..misnomers import MISTAKEN


class _BlockFreedom(NamedTuple):
    name: str
    symbol: str
    mode: Mode
    radius: str
    inertia: str


_WORKING: dict[str, Any] = {"is_response": False, "is_working": True}
_FREEDOMS = (
    _BlockFreedom("vertical", "z", Mode.VERTICAL, "sliding_radius", "total_mass"),
    _BlockFreedom("horizontal", "y", Mode.HORIZONTAL, "sliding_radius", "total_mass"),
    _BlockFreedom("axial", "x", Mode.HORIZONTAL, "sliding_radius", "total_mass"),
    _BlockFreedom("rocking", "ψ", Mode.ROCKING, "rocking_radius", "rocking_inertia"),
    _BlockFreedom("pitching", "φ", Mode.ROCKING, "pitching_radius", "pitching_inertia"),
    _BlockFreedom("torsion", "θ", Mode.TORSION, "torsion_radius", "torsion_inertia"),
)


def _outputs(freedom: _BlockFreedom) -> tuple[Output, ...]:
    name, symbol = freedom.name, freedom.symbol
    return (
        physical.motion(
            name, f"{name} amplitude", symbol, "m" if freedom.mode < Mode.ROCKING else "rad"
        ),
        Output(f"{name}_frequency", f"{name} natural frequency", f"f_{symbol}", "Hz"),
        Output(f"{name}_damping", f"{name} radiation damping ratio", f"D_{symbol}"),
    )


def _stiffness(freedom: _BlockFreedom) -> Output:
    name = freedom.name
    unit = "N/m" if freedom.mode < Mode.ROCKING else "N*m/rad"
    long_name, symbol = f"static {name} stiffness", f"k_{freedom.symbol}"
    return physical.amount(f"{name}_stiffness", long_name, symbol, unit, **_WORKING)


def _analogs_only(inputs: Mapping[str, NDArray]) -> bool:
    return "theory" in inputs and not (inputs["theory"] == Theory.HALF_SPACE).any()


def _half_space_only(inputs: Mapping[str, NDArray]) -> bool:
    return "theory" in inputs and bool((inputs["theory"] == Theory.HALF_SPACE).all())


def _is_round(inputs: Mapping[str, NDArray]) -> bool:
    return "radius" in inputs


def _support(freedom: _BlockFreedom) -> tuple[Stage, ...]:
    """From the soil to one freedom's impedance, inertia included, and its amplitude."""
    name = freedom.name
    ground_names = (
        "kappa",
        "damping",
        "dashpot",
        "wave_time",
        "frequency_place",
        "channel",
        "ground",
        "impedance",
        "motion",
    )
    bind: dict[str, str | float] = {value: f"{name}_{value}" for value in ground_names}
    bind |= {"mode": freedom.mode, "radius": freedom.radius, "inertia": freedom.inertia}
    bind["spring"] = f"{name}_stiffness"
    unknown = advisory(
        support.damping_unknown,
        f"{name}_damping is NaN, because at the natural frequency {BEYOND_TABLES}",
        "no-damping-ratio",
        **bind,
    )
    ground = f"{name}_ground"
    too_fast = guard(support.too_fast, BEYOND_TABLES, **bind)
    return (
        Stage(support.stiffness_factor, f"{name}_kappa", bind),
        Stage(support.spring, f"{name}_stiffness", bind),
        Stage(support.radiation_damping, f"{name}_damping", bind, guards=(unknown,)),
        Stage(support.dashpot, f"{name}_dashpot", bind),
        Stage(common.wave_time, f"{name}_wave_time", bind),
        Stage(support.analog_impedance, ground, bind, when=_analogs_only),
        Stage(support.disk_place, f"{name}_frequency_place", bind),
        Stage(disk_channel, f"{name}_channel", bind),
        Stage(support.disk_impedance, ground, bind, when=_half_space_only, guards=(too_fast,)),
        Stage(support.any_impedance, ground, bind, guards=(too_fast,)),
        Stage(support.dynamic_stiffness, f"{name}_impedance", bind),
        Stage(lifting.base_load, f"{name}_load", bind),
        Stage(response.amplitude, name, bind),
    )


def _single(name: str, inertia: str, arm: str | float) -> tuple[Stage, ...]:
    bind = {"spring": f"{name}_stiffness", "impedance": f"{name}_impedance", "inertia": inertia}
    return (
        Stage(response.natural_frequency, f"{name}_frequency", bind),
        Stage(response.single_motion, f"{name}_motion", {**bind, "arm": arm}),
    )


def _pair(sliding: str, tilting: str, across: str, share: float, arm: str) -> tuple[Stage, ...]:
    """Sliding coupled with tilting; `share` of the force acts in the direction of sliding."""
    bind: dict[str, str | float] = {
        "mean_square": across,
        "inertia": f"{tilting}_inertia",
        "coupling": f"{tilting}_coupling",
        "sliding_spring": f"{sliding}_stiffness",
        "tilting_spring": f"{tilting}_stiffness",
        "sliding": f"{sliding}_impedance",
        "tilting": f"{tilting}_impedance",
        "share": share,
        "arm": arm,
    }
    impossible = guard(
        body.inertia_too_small,
        f"{tilting}_inertia is not above m hc^2, which no body's is about its base (take it about "
        "the base, or set coupled to false)",
        **bind,
    )
    return (
        Stage(body.tilting_inertia, f"{tilting}_inertia", bind),
        Stage(body.mass_coupling, f"{tilting}_coupling", bind, guards=(impossible,)),
        Stage(response.coupled_frequencies, f"{sliding}_frequency {tilting}_frequency", bind),
        Stage(response.coupled_motions, f"{sliding}_motion {tilting}_motion", bind),
    )


_PLAN = (
    "area sliding_radius rocking_radius pitching_radius torsion_radius "
    "mean_x_square mean_y_square half_length half_width"
)
_FOR_ASSUMPTIONS = (
    Stage(ratios.as_it_is, "is_round", {"ratio": 1.0}, when=_is_round),
    Stage(ratios.as_it_is, "is_round", {"ratio": 0.0}),
    Stage(lifting.circle_lifts, "lift", when=_is_round),
    Stage(lifting.rectangle_lifts, "lift"),
    *physical.BENDING,
    Stage(bending.cube_on_half_space, "cube"),
    Stage(bending.static_spread, "static_spread"),
    Stage(bending.if_it_matters, "frequency_that_matters", {"frequency": "speed", "used": USED}),
)
_DOUBTS = (
    assumed(
        UNRESOLVED,
        body.too_slender,
        "the sides differ by more than 4 to 1, where an equivalent circle is a poor stand-in "
        "(consider strip_foundation)",
    ),
    *physical.SOLID_BLOCK,
    physical.too_slow(1.0),
    physical.thin_under(1.0, ("force_amplitude",), 0.0),
    *physical.rigid("frequency_that_matters", "static_spread"),
    *physical.FACTORS,
    physical.UNRATED_CASE,
    physical.tiny_forces(("force",), 1.0),
    physical.heavy_rotor("machine_mass"),
    assumed(UNRESOLVED, analog.beyond_analogs, beyond_analogs('theory = "half-space"')),
    assumed(
        MISPLACED,
        placement.shaft_inside,
        "the shaft lies inside the block",
        "shaft_height is measured from the base, so it must grow with height.",
    ),
    assumed(
        MISPLACED,
        placement.far_off,
        "the load acts far beyond the end of the block",
        "shaft_offset is measured from the centre of the base: check it and its unit.",
        {
            "x": "shaft_offset",
            "y": 0.0,
            "length": 0.0,
            "width": 0.0,
            "is_round": 0.0,
            "sides": physical.NO_SIDES,
        },
    ),
    assumed(
        MISPLACED,
        placement.on_a_tower,
        "the shaft lies so far above the block that whatever carries it is not rigid",
        "Check the unit of shaft_height. A tower or a frame needs a structural model.",
        {"z": "shaft_height"},
    ),
    assumed(
        LIFT_OFF,
        ratios.as_it_is,
        physical.LIFTS,
        physical.WEIGH_IT_DOWN,
        {"ratio": "lift"},
        warns=False,
    ),
)
_LEAST_RADIATION = 0.02
"""About the damping ratio of a tall block that rocks on a uniform soil."""


def _least_damping(inputs: Mapping[str, NDArray]) -> float:
    radiation = _LEAST_RADIATION * inputs["radiation_share"].min()
    return float((radiation + inputs["material_damping"].min()) * inputs["damping_factor"].min())


MODELS = (
    Model(
        "block_foundation",
        "A rectangular or round block with a machine on it, in real units, with six freedoms",
        (
            *physical.PLAN,
            *physical.BLOCK,
            Parameter(
                "machine_mass",
                "machine mass",
                "m_m",
                "kg",
                NOT_NEGATIVE,
                usual=physical.MACHINE_MASSES,
            ),
            physical.SHAFT_HEIGHT,
            Parameter(
                "shaft_offset",
                "offset of the load along the shaft",
                "x_s",
                "m",
                default=0.0,
                usual=Range(-100, 100),
            ),
            choice("theory", Theory, Theory.HALF_SPACE),
            Parameter("coupled", "coupled", "coupled", choices=(False, True), default=True),
            *(
                Parameter(
                    f.inertia,
                    f"{f.name} inertia",
                    f"I_{f.symbol}",
                    "kg*m^2",
                    POSITIVE,
                    usual=Range(0, 1e11),
                )
                for f in _FREEDOMS[3:]
            ),
            *physical.SOIL,
            *physical.DAMPINGS,
            *physical.machine(),
        ),
        (
            *(output for group in zip(*map(_outputs, _FREEDOMS), strict=True) for output in group),
            *physical.SEVERITY,
            physical.SHAFT_VELOCITY,
            physical.SEPARATION,
            physical.TOTAL_MASS,
            Output("frequency_factor", "frequency factor", "a₀", **_WORKING),
            physical.amount("force_amplitude", "amplitude of the force", "F", "N", **_WORKING),
            *map(_stiffness, _FREEDOMS),
        ),
        (
            *physical.STAGES,
            Stage(body.rectangle, _PLAN),
            Stage(body.circle, _PLAN),
            Stage(body.solid_mass, "block_mass"),
            Stage(body.total_mass, "total_mass"),
            Stage(body.mass_moment, "mass_moment"),
            Stage(common.frequency_factor, "frequency_factor", {"wave_time": "vertical_wave_time"}),
            Stage(body.polar_inertia, "torsion_inertia"),
            *PLACES[1:],
            *(stage for freedom in _FREEDOMS for stage in _support(freedom)),
            *_single("vertical", "total_mass", arm=1.0),
            *_single("torsion", "torsion_inertia", arm="shaft_offset"),
            *_pair("horizontal", "rocking", "mean_y_square", share=1.0, arm="shaft_height"),
            *_pair("axial", "pitching", "mean_x_square", share=0.0, arm="shaft_offset"),
            Stage(response.separation, "separation"),
            Stage(corners.lateral_peak, "lateral_square"),
            Stage(corners.rim_peak, "peak_displacement", when=_is_round),
            Stage(corners.corner_peak, "peak_displacement"),
            Stage(corners.shaft_rms_velocity, physical.SHAFT_VELOCITY.name),
            *_FOR_ASSUMPTIONS,
        ),
        (*physical.ALTERNATIVES, physical.SHAPES, physical.SOLIDS),
        mixable=physical.LOADS,
        mistaken=MISTAKEN,
        needed_by={"rated_speed": physical.NEEDS_A_RATED_SPEED},
        doubts=_DOUBTS,
        unknowns=(physical.half_the_radiation(),),
        moduli=physical.MODULI,
        rated=physical.RATED,
        sketch="block",
        working="block",
        least_damping=_least_damping,
    ),
)
