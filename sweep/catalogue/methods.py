"""Each model's method, sources and limits, as a report states them."""

from typing import NamedTuple


class Method(NamedTuple):
    text: str
    sources: tuple[str, ...]
    limits: tuple[str, ...]


_KARASUDHI = "Karasudhi, Son & Lee (1970), for the block on a strip"
_RICHART = "Richart, Hall & Woods (1970), for the springs and dashpots"
_SRIDHARAN = "Sridharan, Baidya & Raju (1990), for the analogs of other pressures"
_NOVAK = "Novák (1960), for the spring laws and their linearisation"
_LAYERS = (
    "Kausel & Roësset (1981), for the layers",
    "Wong & Luco (1985), for rectangles on layers",
)
_EMBEDMENT = "Lysmer et al. (1981) and Kausel (1981), for embedment"

_STEADY = (
    "The motion is steady and harmonic. Shocks and transients are left out, and a run-up is a "
    "series of steady states."
)
_PLANS = (
    "An outline, a mat and several blocks are cut into cells on the ground, which couples them. "
    "A flexible mat is a Mindlin plate, and is solved for its modes and its static shapes."
)
_LINEAR = "The foundation is rigid, and the soil is linear: it does not soften, slip or separate."
_UNIFORM = (
    "The base is on the surface of a deep, uniform soil. Rock or a stiff layer within a few "
    "widths can remove most of the radiation damping, and then the motion is larger."
)
_LEVEL = "The layers are level and have no end, and no foundation is near but those given."
_TABLES = "The half-space is solved for frequency factors up to 20 and material damping up to 0.2."
_ANALOGS = "The springs and dashpots hold up to a frequency factor of about 1.5."
_ONE_HARMONIC = (
    "Only the first harmonic of the motion is kept, which can be 9% out where a higher one "
    "resonates."
)
_VIBRATION_ONLY = "Only vibration is judged, and not strength, settlement or bearing capacity."
_HALF_SPACE = _STEADY, _LINEAR, _UNIFORM, _TABLES

_STRIP = (
    "The contact between a rigid strip and an elastic half-space is solved by Galerkin's method, "
    "which gives four complex impedances at each frequency."
)
_BLOCK_ON_STRIP = (
    "The block's vertical motion, and its sliding coupled with rocking, follow from its equations "
    "of motion."
)
_DISK = (
    "The contact between a disk and an elastic half-space is solved by Galerkin's method, with "
    "normal and shear tractions acting apart."
)
_GROUND = (
    "The ground's flexibility is found at each wavenumber from the exact solution in each layer. "
    "The tractions under the base, and beside it if it is embedded, are solved for by Galerkin's "
    "method. That gives a complex impedance matrix K at each frequency, whose real part is "
    "stiffness and whose imaginary part is radiation and material damping."
)
_PILES = (
    "Piles are solved as a whole group, as bars and beams that are bonded to the layers along "
    "their length, with every wave that passes between them."
)
_PILE_SOURCE = "Kaynia & Kausel (1982), for groups of piles"
_PILE_LIMITS = "A piled cap touches no soil. The piles are vertical, and they neither slip nor gap."
_RECEIVERS = (
    "A receiver is a place on bare ground: buildings and other foundations are not modelled."
)
_CURVE = (
    "At each amplitude the nonlinear spring is replaced with a linear one. Every root of the "
    "resulting equation for the amplitude is found, stable and unstable."
)
_BACKBONE = Method(
    "At each amplitude the nonlinear spring is replaced with a linear one, whose natural "
    "frequency is the result.",
    (_NOVAK,),
    (_ONE_HARMONIC,),
)

METHODS = {
    "karasudhi": Method(f"{_STRIP} {_BLOCK_ON_STRIP}", (_KARASUDHI,), _HALF_SPACE),
    "strip_impedance": Method(_STRIP, (_KARASUDHI,), _HALF_SPACE),
    "coupled": Method(
        f"The impedances are the user's own. {_BLOCK_ON_STRIP}", (_KARASUDHI,), (_STEADY, _LINEAR)
    ),
    "oscillator": Method(
        "A mass on a linear spring and a viscous dashpot is solved in closed form.",
        (_RICHART,),
        (_STEADY,),
    ),
    "analog": Method(
        "A circular footing moves in one mode, on a spring and a dashpot that were fitted to the "
        "half-space at low frequency.",
        (_RICHART, _SRIDHARAN),
        (_STEADY, _LINEAR, _UNIFORM, _ANALOGS),
    ),
    **dict.fromkeys(
        ["disk", "disk_impedance"],
        Method(
            f"{_DISK} A pressure of fixed shape is integrated directly.",
            ("Sung (1953) and Bycroft (1956), for pressures of fixed shape",),
            _HALF_SPACE,
        ),
    ),
    "analog_error": Method(
        f"An analog's displacement is compared with the exact one for the same footing. {_DISK}",
        (_RICHART, _SRIDHARAN),
        _HALF_SPACE,
    ),
    "kaniraj": Method(
        "Two circular footings on one soil are each taken as Richart's analog, and the ratios of "
        "their amplitudes and frequencies follow in closed form.",
        ("Kaniraj (1982), for the ratios", _RICHART),
        (_STEADY, _LINEAR, _UNIFORM, _ANALOGS),
    ),
    **dict.fromkeys(
        ["novak", "novak_polynomial"], Method(_CURVE, (_NOVAK,), (_STEADY, _ONE_HARMONIC))
    ),
    **dict.fromkeys(["novak_backbone", "polynomial_backbone", "lorenz_backbone"], _BACKBONE),
    "novak_soil": Method(
        "The added soil mass and the damping ratio are empirical powers of the base's area.",
        ("Novák (1960), for the measurements",),
        ("They were measured on one loess loam, under square bases of 0.5 to 1.5 m².",),
    ),
    "strip_foundation": Method(
        "A long block is taken per unit length, with its mass spread evenly. The contact between "
        "the strip and the ground, uniform or layered, is solved by Galerkin's method. "
        + _BLOCK_ON_STRIP,
        (_KARASUDHI, _LAYERS[0]),
        (
            _STEADY,
            _LINEAR,
            "The block and its load have no end, and the base is on the surface.",
            _LEVEL,
            _VIBRATION_ONLY,
        ),
    ),
    "block_foundation": Method(
        "Each of the block's six freedoms stands on an equivalent circle, whose impedance comes "
        "from the chosen theory. Sliding is coupled with tilting through the height of the centre "
        "of mass. The peak values are the largest along any axis at any corner of the block.",
        (_RICHART, _SRIDHARAN),
        (
            _STEADY,
            _LINEAR,
            _UNIFORM,
            "An equivalent circle suits sides up to about 4 to 1.",
            f"{_ANALOGS} The theory half-space holds up to 20.",
            "The machine is one mass with one turning force, and its bearings are not checked.",
            _VIBRATION_ONLY,
        ),
    ),
    "ground_impedance": Method(_GROUND, (*_LAYERS, _EMBEDMENT), (_STEADY, _LINEAR, _LEVEL)),
    "ground_matrix": Method(
        "The ground's motion around a point load is found from the exact solution in each layer. "
        "Each base is cut into cells, on which a few sets of forces are solved for by Galerkin's "
        "method. That gives the complex impedance matrix of them all, each about its own centroid.",
        _LAYERS,
        (_STEADY, _LINEAR, "The layers are level and have no end, and no soil holds the walls."),
    ),
    "shock_foundation": Method(
        f"{_GROUND} {_PILES} {_PLANS} Any body on mounts is rigid. (K − ω²M) q = f is "
        "solved at the harmonics of a long period, with the exact transform of each shock, and is "
        "transformed back. The rows of shocks add with their signs. Each output is the greatest "
        "absolute value over time.",
        (*_LAYERS, _EMBEDMENT, _PILE_SOURCE),
        (
            "A block is rigid unless it is a mat. The soil does not soften, slip or separate.",
            _LEVEL,
            _PILE_LIMITS,
            "The anvil does not leave its pad, and the tup strikes once in each blow.",
            "Hysteretic damping is not quite causal, so a little motion comes before a blow.",
            _RECEIVERS,
            _VIBRATION_ONLY,
        ),
    ),
    "pile_impedance": Method(
        _PILES,
        (_PILE_SOURCE, "Kausel (1981), for the thin layers"),
        (_STEADY, _LINEAR, _LEVEL, _PILE_LIMITS),
    ),
    "layered_impedance": Method(
        f"{_GROUND} It is written as K = K₀ (k + i a₀ c)(1 + 2iξ).",
        (*_LAYERS, _EMBEDMENT),
        (_STEADY, _LINEAR, _LEVEL, "Both soils have one Poisson's ratio and one damping."),
    ),
    "machine_foundation": Method(
        f"{_GROUND} {_PILES} {_PLANS} Any springs add to K. "
        "Each block and its parts make one body, "
        "and the parts on any mounts make a second. With their mass matrix M, (K − ω²M) q = f is "
        "solved for each group of loads. Groups and harmonics add in magnitude, which is the "
        "worst case. The peak values are the largest along any axis at the corners of the block "
        "and of its concrete and mounted parts, and at the named points. A natural frequency is "
        "one at which the real part of K, at that frequency, balances the inertia. Any shocks are "
        "solved at each of their frequencies, and their peaks add to those of the steady loads.",
        (*_LAYERS, _EMBEDMENT, _PILE_SOURCE),
        (
            "The motion under the loads is steady, and a run-up is a series of steady states.",
            "A block is rigid unless it is a mat. "
            "The soil does not slip or separate. It is linear unless "
            "a reference strain is given, and then all of it softens alike, by Novák's (1960) law.",
            _LEVEL,
            "The machine moves with the block or with its mounts: its frame, bearings and shaft "
            "do not bend.",
            _PILE_LIMITS,
            _RECEIVERS,
            "The pressure under the base is taken as linear. Strength and settlement are not "
            "judged.",
        ),
    ),
}
