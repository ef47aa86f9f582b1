"""The known, singular parts that are taken out of the impedances before they are tabulated.

What is left is smooth, and scaled so that the small imaginary parts at low frequency keep their
relative accuracy. With z = eta / sqrt(g), g = 1 + 2 i xi, and K over g throughout, the channels are

    strip   1/Kv - L,  1/Khh - L,  (e - e0) / z,  (r - r0) / z^2
            where e = Khr / Khh, r = Krr - Khr^2 / Khh, and e0, r0 are their values at rest
    disk    (K / K_static - 1) / z in translation, and / z^2 in rotation
"""

import math

from .._compile import kernel


@kernel
def damped_frequency(frequency_factor: float, material_damping: float) -> complex:
    """z = eta / sqrt(1 + 2 i xi)."""
    modulus = math.sqrt(1 + 4 * material_damping**2)
    real = math.sqrt((1 + modulus) / 2)
    scale = frequency_factor / modulus
    return complex(scale * real, -scale * material_damping / real)


@kernel
def strip_logarithm(frequency_factor: float, poisson_ratio: float) -> float:
    """L = (1 - nu) / pi ln(1 + eta^-4) / 4: how the strip's compliances grow as eta nears 0.

    At rest a huge number stands for infinity, so that the ratios of the impedances survive.
    """
    if frequency_factor == 0:
        return 1e100
    if frequency_factor < 1e-8:
        return (poisson_ratio - 1) / math.pi * math.log(frequency_factor)
    return (1 - poisson_ratio) / (4 * math.pi) * math.log(1 + 1 / frequency_factor**4)
