"""How far a share of some samples may lie from the true probability."""

CONFIDENCE = 0.95


def counted(failures: int, runs: int) -> tuple[float, float]:
    """The exact interval of a share, after Clopper & Pearson (1934)."""
    from scipy.special import betaincinv

    tail, passes = (1 - CONFIDENCE) / 2, runs - failures
    low = betaincinv(failures, passes + 1, tail) if failures else 0.0
    high = betaincinv(failures + 1, passes, 1 - tail) if passes else 1.0
    return float(low), float(high)
