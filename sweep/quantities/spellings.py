"""The units of this field, as engineers spell them. pint supplies only their sizes."""

import re

ALIASES = {
    "pcf": "pound / foot**3",
    "kcf": "1000 pound / foot**3",
    "pci": "pound / inch**3",
    "psf": "force_pound / foot**2",
    "ksf": "kip / foot**2",
    "ksc": "force_kilogram / centimeter**2",
    "tonf": "force_metric_ton",
    "tonnef": "force_metric_ton",
    "te": "metric_ton",
    "kgs": "kilogram",
    "gm": "gram",
    "lbm": "pound",
    "kp": "force_kilogram",
    "Mp": "force_metric_ton",
    "kips": "kip",
    "mil": "thou",
    "mils": "thou",
    "ips": "inch / second",
    "cps": "hertz",
    "cpm": "revolutions_per_minute",
    "rev": "turn",
    "revs": "turn",
    "cyc": "turn",
    "r": "turn",
    "pct": "percent",
    "kgm": "kilogram * meter",
    "kgcm": "kilogram * centimeter",
    "kgmm": "kilogram * millimeter",
    "gmm": "gram * millimeter",
    "gcm": "gram * centimeter",
    "ozin": "ounce * inch",
    "Nm": "newton * meter",
    "Nmm": "newton * millimeter",
    "kNm": "kilonewton * meter",
    "MNm": "meganewton * meter",
    "Ns": "newton * second",
    "kNs": "kilonewton * second",
    "MNs": "meganewton * second",
}
"""Names that pint lacks, or gives another meaning."""

_COMMON = (
    "m cm mm µm in ft s ms min kg t lb oz N kN MN kgf tf lbf kip Pa kPa MPa GPa psi ksi rpm rps Hz "
    "kHz rad deg sec lbs tonne tonnes inch micron microns"
)
FORGIVEN = {name.lower(): name for name in [*_COMMON.split(), *ALIASES] if name != "Mp"}
"""Tried only when the unit as typed makes no sense: 'MPA', 'KN', or 'g' for an acceleration."""
FORGIVEN |= {"g": "standard_gravity", "gs": "standard_gravity", "gal": "galileo"}

_USUAL = """
    meter kilometer decimeter centimeter millimeter micrometer nanometer micron inch microinch thou
    foot yard second millisecond microsecond minute hour day gram kilogram megagram metric_ton
    pound kilopound ounce slug ton long_ton newton decanewton kilonewton meganewton
    giganewton force_gram force_kilogram force_metric_ton force_pound force_ounce kip force_ton
    force_long_ton pascal kilopascal megapascal gigapascal bar pound_force_per_square_inch
    kip_per_square_inch kilopound_force_per_square_inch megapound_force_per_square_inch hertz
    kilohertz revolutions_per_minute revolutions_per_second radian milliradian microradian degree
    turn percent permille standard_gravity galileo foot_per_second meter_per_second watt kilowatt
    megawatt horsepower joule kilojoule liter
"""
USUAL = frozenset(_USUAL.split())
"""pint's names for the units that are read without a query."""

_TON = (
    "a ton may be 1000 kg or 2000 lb: write t (1000 kg), tonf (1000 kgf), short_ton or "
    "short_ton_force"
)
_REFUSED = {
    r"(?i:[kmg]?tons?|tsf|tsi|tcf|ton_force|force_ton|st|lt)": _TON,
    r"(?i:mts?)": "it may mean a metric ton, or a million of them: write t for 1000 kg",
    r"[Mm]{1,2}lb[sf]?": "M before lb may mean a thousand or a million: write kips or lb",
    r"grs?": "it may mean a gram or a grain: write g",
    r"(?i:cwt|hundredweights?)": "a hundredweight may be 100 lb or 112 lb: write lb",
    r"mu": "write µm or um for a micrometre",
}
"""Spellings that the trade and pint, or two trades, read differently."""

_PHRASES = (
    (r"(?i)\b(metric|short|long)[ -]ton(?:ne)?s?\b", lambda m: f"{m[1].lower()}_ton"),
    (r"(?i)\b(?:cu\.?|cubic)\s*(m|ft|in|foot|feet|inch|met(?:re|er))\b\.?", r"\1^3"),
    (r"(?i)\b(?:sq\.?|square)\s*(m|cm|mm|ft|in|foot|feet|inch|met(?:re|er))\b\.?", r"\1^2"),
    (r"(?i)\b(?:r\.p\.m\b\.?|(?:U|tr|giri|obr|omw)\s*/\s*(?:min|mn)\b\.?)", "rpm"),
    (r"(?i)^(?:c/s(?:ec)?|c\.p\.s\.?)$", "Hz"),
    (r"^(m|cm|mm)s(?=\^?-[12]$)", r"\1 s"),
    (r"(?i)^([kM]?N|kgf?|lbf?|t|g)(m|cm|mm|ft|in)(?=\^?-?[23]$|\^?-1$)", r"\1 \2"),
    (r"(?i)^per ?cent$", "%"),
    (r"\s+per\s+", "/"),
    (r"\b[\u039cU]M\b", "µm"),
    (r"^°$", "deg"),
    (r"^['\u2032\u2019]$", "ft"),
    (r"^(?:[\"\u2033\u201d]|'')$", "in"),
    (r"(?<=[a-z])\.$", ""),
)


def respelt(text: str) -> str:
    """A unit with phrases such as 'cu ft' and 'U/min' put as plain names."""
    for pattern, plain in _PHRASES:
        text = re.sub(pattern, plain, text)
    return text


def refusal(name: str) -> str:
    """Why a name cannot be read safely; empty if it can."""
    return next((why for pattern, why in _REFUSED.items() if re.fullmatch(pattern, name)), "")
