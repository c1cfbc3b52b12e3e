"""Records on each side of every limit. The numbers in them are the regulation's, typed again."""

import pytest

BOTH = ("part90", "part91")
PROBES = []
TRIED = set()


def probe(key, finding, inside, outside, procedures=BOTH, status="fail", inside_status="pass"):
    """The function builds a record in which the quantity that the limit judges has the value x.

    `finding` is an id, or an id with a subject.
    """

    def register(build):
        for procedure in procedures:
            for values, expected in ((inside, inside_status), (outside, status)):
                for x in values:
                    name = f"{procedure}-{key}-{build.__name__}-{x}"
                    TRIED.add((procedure, key, values is inside))
                    PROBES.append(pytest.param(procedure, key, finding, build, x, expected, id=name))
        return build

    return register


def both_ways(key, finding, bound, **options):
    return probe(key, finding, [bound, -bound], [bound * 1.002, -bound * 1.002], **options)


def accuracy(key, basis, bound, channels, unit, full_scale, reference, procedures=BOTH, idle=False, **options):
    for channel in channels.split():

        def build(lab, procedure, x, channel=channel):
            base = {"reading": reference, "weights": reference, "full_scale": full_scale, "absolute": 100}[basis]
            points = [(full_scale, full_scale), (reference, reference + x * base / 100, "yes" if idle else "no")]
            return lab.instrument(channel, unit, full_scale, points, procedure=procedure)

        build.__name__ = channel
        both_ways(key, f"instrument.accuracy.{basis}", bound, procedures=procedures, **options)(build)
