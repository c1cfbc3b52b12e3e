"""How often aftertreatment regenerates, and the factor that is taken off a test in which it did (1065.680)."""

import math

from compliance.equations.equation import Confidence, Numbers, Ratio, Seconds, equation


@equation(citation="1065.680(a)(5)", formula="ir = ceil(tr/ts)", symbols="tr ts", confidence=Confidence.DERIVED)
def segments_to_regenerate(duration: Seconds, segment: Seconds) -> Ratio:
    """Number of test segments that one regeneration takes, rounded up.

    Example of 1065.680(a)(6)(iii):
    >>> segments_to_regenerate(30 * 60, 28 * 60)
    2
    """
    # A whole number of segments stays whole, whatever the last bits of a converted unit.
    return math.ceil(round(float(duration / segment), 9))


@equation(citation="1065.680(a)(5)", formula="i_f = tf/ts", symbols="tf ts", confidence=Confidence.DERIVED)
def segments_between_regenerations(interval: Seconds, segment: Seconds) -> Ratio:
    """Number of test segments from the end of one regeneration to the start of the next, unrounded.

    Example of 1065.680(a)(6)(iii):
    >>> f"{segments_between_regenerations(500 * 60, 28 * 60):.2f}"
    '17.86'
    """
    return interval / segment


@equation(citation="1065.680(a)(5)", formula="F = ir/(ir + i_f)", symbols="ir i_f", confidence=Confidence.DERIVED)
def regeneration_frequency(during: Ratio, between: Ratio) -> Ratio:
    """Fraction of test segments in which a regeneration occurs.

    Example of 1065.680(a)(5):
    >>> f"{regeneration_frequency(2, 17.86):.2f}"
    '0.10'
    """
    return during / (during + between)


@equation(citation="1065.680(a)(2)", formula="DAF = EFH − EFA", symbols="EFH EFA", confidence=Confidence.DERIVED)
def downward_factor(high: Numbers, average: Numbers) -> Numbers:
    """Downward adjustment factor, which is subtracted from a test with a regeneration.

    Example of 1065.680(a)(2):
    >>> f"{downward_factor(0.50, 0.15):.2f}"
    '0.35'
    """
    return high - average
