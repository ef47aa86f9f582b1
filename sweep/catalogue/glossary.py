"""What each parameter means, for `sweep models`, the reference and reports.

A key is a parameter's name, or `scope.name` where it means something else in one model or table.
"""

_NOVAK = "novak", "novak_polynomial"
_STRIP = "karasudhi", "coupled", "strip_impedance"

MEANINGS = {
    # The soil and the ground
    "shear_modulus": "the soil's shear modulus at small strain",
    "shear_wave_velocity": "the speed of shear waves in the soil",
    "p_wave_velocity": "the speed of compression waves in the soil, which gives Poisson's ratio",
    "soil_density": "the soil's mass density, or its unit weight",
    "poisson_ratio": "Poisson's ratio of the soil",
    "material_damping": "the soil's own damping ratio ξ: its modulus is G(1 + 2iξ)",
    "thickness": "the layer's thickness; the last row has none",
    "rigid": "whether the last row is rigid rock",
    "modulus_factor": "a factor on every layer's shear modulus, to allow for its uncertainty",
    "damping_factor": "a factor on all of the ground's damping; a verdict on a uniform half-space "
    "without it tries half of the radiation damping too",
    "radiation_share": "the share of the radiation damping that is counted on",
    "logged_thickness": "how far the log follows the last layer, which the model takes as endless",
    "embedment": "the depth of the base below the ground surface",
    "side_contact": "the share of that depth, from the base up, along which soil holds the wall",
    "backfill_ratio": "a factor on the shear modulus of the soil above the base",
    "contact": "whether the base is welded to the soil, or normal and shear tractions act apart",
    "stress_exponent": "the power of the effective stress with which the shear modulus grows",
    "reference_stress": "the effective stress at which a graded layer has the modulus given",
    "spt_n60": "the blow count at 60% of the hammer's energy, in place of a velocity",
    "water_depth": "the depth of the water table, which lowers the stress in graded layers, or dry",
    "surcharge": "a pressure on the base that stiffens graded layers; by default, the weight's",
    "top_above_ground": "the height of the block's top above the ground, in place of embedment",
    "reference_strain": "the strain at which the soil has lost half of what it can lose",
    "machine_foundation.softening": "the share of the soil's modulus that large strain takes away",
    # The block and the machine
    "block_modulus": "Young's modulus of the block, for a mat or for the test that it is rigid",
    "flexible": "whether the block is a mat that bends",
    "block_poisson_ratio": "Poisson's ratio of a mat",
    "block_damping": "the hysteretic damping ratio of a mat",
    "ignore_damped_above": "the modal damping past which a resonance does not count for separation",
    "length": "the base's side along the shaft, which is x",
    "width": "the base's side across the shaft, which is y",
    "radius": "the radius of a round base",
    "height": "the block's height, from its base to its top",
    "block_density": "the block's mass density, or its unit weight",
    "block_mass": "the mass of the block alone",
    "machine_mass": "the machine's mass, taken as a point on the shaft above the base centre",
    "strip_foundation.mass": "the mass of block and machine, per unit length",
    "shaft_height": "the height of the shaft above the base, not above the block's top",
    "shaft_offset": "the distance along the shaft from the base centre to the load",
    "block_foundation.theory": "where the soil's springs and dashpots come from",
    "coupled": "whether the height of the centre of mass couples sliding with tilting",
    "rocking_inertia": "the moment of inertia about the x axis, in the base",
    "pitching_inertia": "the moment of inertia about the y axis, in the base",
    "torsion_inertia": "the moment of inertia about the vertical axis",
    "speed": "the speed at which the machine turns",
    "ground_impedance.speed": "the frequency of the motion",
    "rated_speed": "the speed at which balance grades and forces are quoted",
    "service_factor": "a factor on every load, to allow for wear",
    "force": "the size of a force that turns with the shaft",
    "unbalance": "the turning mass times its distance from the axis",
    "rotor_mass": "the mass of the rotor, to go with a balance grade",
    "balance_grade": "the rotor's eccentricity times its rated speed, such as G6.3",
    "excitation": "whether the force is constant, or grows with the square of the speed",
    # The tables of a machine
    "x": "the position along the shaft, from the base centre",
    "y": "the position across the shaft, from the base centre",
    "z": "the height above the base",
    "above_top": "the height above the block's top, in place of z",
    "on": "whether it is on the block, or on the body that the mounts carry; or which block's name",
    "mounts.on": "which of several blocks it stands on; by default, the one under it",
    "combine": "whether the row's components act in step, or each counts at its worst",
    **{
        f"{table}.{name}": words
        for table in ("springs", "mounts")
        for name, words in {
            "material_damping": "its own damping ratio ξ: its stiffness is k(1 + 2iξ)",
            "horizontal_stiffness": "its stiffness along both x and y",
            "rated_load": "the load that its maker rates it for",
            "static_deflection": "how far it sags under that load, in place of stiffness_z",
            "dynamic_factor": "its stiffness in vibration over that at rest",
            "length": "the side of a pad along x",
            "width": "the side of a pad along y",
        }.items()
    },
    "parts.mass": "the part's mass, which is negative for a pocket",
    "parts.density": "the density of a box, which is negative for a pocket",
    "parts.length": "the side of the part's box along x",
    "parts.width": "the side of the part's box along y",
    "parts.height": "the side of the part's box along z",
    **{
        key: words
        for name, words in {
            "diameter": "a pile's outer diameter",
            "length": "a pile's length, from the base down",
            "youngs_modulus": "Young's modulus of a pile",
            "density": "the mass density of a pile's own material, or its unit weight",
            "material_damping": "a pile's own damping ratio ξ: its modulus is E(1 + 2iξ)",
            "wall_thickness": (
                "the wall of a tube, which is full of soil; without one, or at 0, a pile is solid"
            ),
            "head": "whether a pile's head turns with the cap, or is pinned to it",
        }.items()
        for key in (f"piles.{name}", f"pile_{name}")
    },
    "pile_free_length": "how far the piles stand free between the cap and the ground",
    "load_case": "which of the cases of the loads and the shocks acts; by default, each in turn",
    "max_modal_damping": "the most damping that any mode is credited with",
    "cone_resistance": "a cone test's corrected resistance qt, in place of a velocity",
    "sleeve_friction": "the friction fs on that cone's sleeve",
    **{
        f"outline.{axis}": f"a corner's {axis}, in the coordinates of the other rows"
        for axis in "xy"
    },
    **{f"blocks.{axis}": f"the {axis} of the block's centre" for axis in "xy"},
    "period": "the time from one set of shocks to the next, if they repeat",
    "steady": "whether shocks that repeat count only once the start has died away",
    "time": "the times at which the points' histories are wanted",
    "record_time": "the times of the shocks' records, one record after another",
    "record_factor": "the factors of those records",
    **{f"shocks.force_{axis}": f"the peak of the force along {axis}" for axis in "xyz"},
    **{f"shocks.moment_{axis}": f"the peak of the moment about {axis}" for axis in "xyz"},
    "shape": "how the force varies with time",
    "duration": "how long a pulse or a blow lasts",
    "start": "when the shock begins",
    "decay_time": "the time in which a decaying force falls by a factor of e",
    "shocks.frequency": "the frequency at which a decaying force swings",
    "shocks.phase": "the angle by which that swing lags a cosine",
    "record": "a table of time and factor, joined by straight lines, in place of a shape",
    "tup_mass": "the mass of a hammer's tup, which is no part of the machine's",
    "restitution": "the speed at which tup and anvil part, over that at which they meet",
    "shocks.velocity": "the speed at which the tup strikes",
    "drop_height": "the height from which the tup falls freely, in place of its velocity",
    "piles_along": "the number of a grid's piles along x",
    "piles_across": "the number of a grid's piles along y",
    "pile_spacing_x": "the distance between the centres of a grid's piles, along x",
    "pile_spacing_y": "the distance between the centres of a grid's piles, along y",
    "pile_edge_distance": "the distance from the block's sides to the centres of the outer piles",
    "pile_impedance.speed": "the frequency of the motion",
    "harmonic": "the load's frequency over the machine's speed",
    "rotation": "the way that the force turns: forward is from +y towards +z",
    "phase": "the angle by which the load lags, within its group",
    **{
        f"{name}_{axis}": words.format(axis)
        for axis in "xyz"
        for name, words in {
            "inertia": "a moment of inertia about {} through the centroid, beyond the box's",
            "force": "the amplitude of a force along {} that does not turn",
            "moment": "the amplitude of a moment about {}",
            "stiffness": "the spring's stiffness along {}",
            "dashpot": "the viscous damping along {}",
        }.items()
    },
    # The dimensionless models
    "frequency_factor": "ω r √(ρ/G), for a footing of radius r",
    **{f"{m}.frequency_factor": "ω b √(ρ/G), for a strip of half-width b" for m in _STRIP},
    "mass_ratio": "the inertia ratio over the static stiffness factor; in torsion, itself",
    **{f"{m}.mass_ratio": "the mass per unit length, over ρ b²" for m in _STRIP},
    "inertia_ratio": "the mass over ρ r³, or the moment of inertia over ρ r⁵",
    "height_ratio": "the block's half-height over its half-width",
    "arm_ratio": "the height of the load above the block's centroid, over the half-width",
    "k_vertical": "your vertical impedance, over G",
    "k_horizontal": "your horizontal impedance, over G",
    "k_coupling": "your impedance between sliding and rocking, over G b",
    "k_rocking": "your rocking impedance, over G b²",
    "layered_impedance.frequency_factor": "ω B / Vs, on the half-width B and the layer",
    "freedom": "the way in which the rectangle moves",
    "aspect_ratio": "the base's length over its width",
    "depth_ratio": "the layer's thickness over the half-width; infinite for a half-space",
    "velocity_ratio": "the shear-wave velocity below the layer over its own; infinite for rock",
    "density_ratio": "the density below the layer over its own",
    "embedment_ratio": "the depth of the base over the half-width",
    "mode": "the way in which the footing moves",
    "theory": "whose springs and dashpots are used",
    "pressure": "the shape of the pressure under the base",
    "displacement": "which measure of the base's displacement counts",
    "against": "the exact solution that the analog is compared with",
    "frequency_ratio": "the load's frequency over the natural frequency",
    "kaniraj.frequency_ratio": "the load's frequency over the natural frequency of footing 1",
    **{
        f"{m}.frequency_ratio": "the load's frequency over the natural one at small amplitude"
        for m in _NOVAK
    },
    "damping_ratio": "the damping, as a share of critical damping",
    "comparison": "A and B have equal masses, C and D equal radii; B and D have a rotating mass",
    "mass_ratio_1": "Richart's mass ratio B of footing 1",
    "mass_ratio_2": "Richart's mass ratio B of footing 2",
    "radius_ratio": "the radius of footing 1 over that of footing 2, for rocking in A and B",
    "softening": "the share of the spring's stiffness that is lost at large amplitude",
    "drive": "the eccentric moment over the mass, in units of the law's length d",
    "linearisation": "the rule that turns the law into a linear spring at each amplitude",
    "amplitude": "the amplitude of free vibration, over the law's length d",
    "polynomial_backbone.amplitude": "the amplitude of free vibration, over the length ρ",
    "cubic": "the factor of the law's cubic term, which softens if positive",
    "quintic": "the factor of the fifth power, which hardens if positive",
    "septic": "the factor of the seventh power, which softens if positive",
    "base_area": "the area of the square base",
    "mass": "the mass of footing and machine",
}


def meaning(scope: str, name: str) -> str:
    """Empty for a name that is not known."""
    return MEANINGS.get(f"{scope}.{name}") or MEANINGS.get(name, "")


_STRIP_MOTIONS = "vertical", "horizontal", "rocking", "edge_vertical", "top_horizontal"
_STRIP_SCALES = {"rotating": "e·m₀/(ρb²)", "constant": "F/G"}


def scales(model: str, output: str) -> dict[str, str]:
    """For each excitation, what a dimensionless output is a multiple of, where its symbol does not
    say."""
    is_motion = model in ("karasudhi", "coupled") and output in _STRIP_MOTIONS
    return _STRIP_SCALES if is_motion else {}
