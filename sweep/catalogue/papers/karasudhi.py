"""The dimensionless strip of Karasudhi, Son & Lee (1970)."""

from dataclasses import replace

from sweep_kernels import Excitation, strip
from sweep_kernels.half_space import channels, impedance

from ...engine.declaration import NOT_NEGATIVE, Model, Output, Parameter, Stage
from ..common import CONTACT, MATERIAL_DAMPING, PLACES, POISSON_RATIO, TABULATED, excitation, phase

_FREQUENCY = Parameter("frequency_factor", "frequency factor", "η", range=TABULATED)
_MASS = Parameter("mass_ratio", "mass ratio", "m", range=NOT_NEGATIVE)
_SOIL = POISSON_RATIO, MATERIAL_DAMPING, CONTACT
_BLOCK = (
    Parameter("height_ratio", "height ratio", "ζ₁", range=NOT_NEGATIVE),
    Parameter("arm_ratio", "arm ratio", "ζ₂"),
    excitation(Excitation.ROTATING),
)
_IMPEDANCES = (
    Output("vertical", "vertical impedance", "K_v"),
    Output("horizontal", "horizontal impedance", "K_hh"),
    Output("coupling", "coupling impedance", "K_hr"),
    Output("rocking", "rocking impedance", "K_rr"),
)
_MOTIONS = (
    Output("vertical", "vertical amplitude", "v"),
    Output("horizontal", "horizontal amplitude", "u", square="horizontal_square"),
    Output("rocking", "rocking amplitude", "Ψ", square="rocking_square"),
    phase("vertical_phase", "vertical phase lag", "φ_v"),
    phase("horizontal_phase", "horizontal phase lag", "φ_u"),
    phase("rocking_phase", "rocking phase lag", "φ_Ψ"),
    Output("edge_vertical", "vertical amplitude of an edge", "v_edge"),
    Output("top_horizontal", "horizontal amplitude of the top", "u_top"),
)

LOOK_UP = (
    *PLACES,
    Stage(impedance.strip_channels, "channels"),
    Stage(impedance.strip_at_rest, "lever free_rocking"),
    Stage(channels.strip_logarithm, "logarithm"),
)
SUPPORT = Stage(impedance.strip_support, "k_vertical k_horizontal k_coupling k_rocking")
TRANSLATION_LOAD = Stage(strip.translation_load, "translation_load")
VERTICAL = Stage(strip.strip_vertical, "vertical")
POLYNOMIALS = Stage(strip.strip_polynomials, "determinant sliding tilting")
COUPLED = Stage(strip.coupled_amplitudes, "horizontal rocking")
CORNERS = Stage(strip.strip_corners, "edge_vertical top_horizontal")
_RESPONSE = (
    Stage(strip.strip_load, "load"),
    VERTICAL,
    POLYNOMIALS,
    COUPLED,
    Stage(strip.coupled_squares, "horizontal_square rocking_square"),
    CORNERS,
    Stage(strip.strip_vertical_phase, "vertical_phase"),
    Stage(strip.strip_coupled_phases, "horizontal_phase rocking_phase"),
)

MODELS = (
    Model(
        "karasudhi",
        "A block on a strip: vertical motion, and sliding coupled with rocking",
        (_MASS, _FREQUENCY, *_SOIL, *_BLOCK),
        _MOTIONS,
        (*LOOK_UP, SUPPORT, TRANSLATION_LOAD, *_RESPONSE),
    ),
    Model(
        "strip_impedance",
        "Complex impedances of a rigid strip on the half-space",
        (_FREQUENCY, *_SOIL),
        _IMPEDANCES,
        (*LOOK_UP, SUPPORT, Stage(impedance.free_at_rest, "vertical horizontal coupling rocking")),
    ),
    Model(
        "coupled",
        "The block of karasudhi, on impedances of your own",
        (
            _MASS,
            replace(_FREQUENCY, range=NOT_NEGATIVE),
            *(
                Parameter(f"k_{k.name}", k.long_name, k.symbol, is_complex=True)
                for k in _IMPEDANCES
            ),
            *_BLOCK,
        ),
        _MOTIONS,
        tuple(replace(stage, bind={"translation_load": "load"}) for stage in _RESPONSE),
    ),
)
