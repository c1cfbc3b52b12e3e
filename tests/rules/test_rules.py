"""A part that is written down wrongly is refused when it is imported."""

from dataclasses import replace

import pytest

from compliance.checking import check
from compliance.findings.limit import at_most
from compliance.parts import editions_of
from compliance.parts.part1065.procedure import build_on_part_1065
from compliance.quantities.units import PERCENT
from compliance.records.lab import LimitPolicy
from compliance.rules.citations import Topic
from compliance.rules.requirements import Condition
from compliance.rules.traits import Trait

(PART_1045,) = editions_of("part1045")


@pytest.mark.parametrize("word", ["when", "unless"])
def test_a_check_with_a_misspelt_trait_is_refused(word):
    with pytest.raises(ValueError, match=r'"transeint" is not a trait.*transient'):
        check("own.x", **{word: "transeint"})(lambda case: [])


def test_a_check_takes_a_trait_as_text():
    assert check("own.x", when="cvs")(lambda case: []).when is Trait.CVS


@pytest.mark.parametrize(
    "changes",
    [
        {"traits": ("regresed",)},
        {"required": {"emision-test": ()}},
        {"conditions": (Condition("conditions.fuel", "fuel_temperature", ("dilut",)),)},
    ],
)
def test_a_part_with_a_misspelt_trait_is_refused(changes):
    with pytest.raises(ValueError, match="is not a trait"):
        replace(PART_1045, **changes)


def test_a_part_cites_every_topic_and_nothing_else():
    paragraphs = dict(PART_1045.citations.paragraphs)
    with pytest.raises(ValueError, match="'PROPANE', which is not a Topic"):
        replace(PART_1045.citations, paragraphs=paragraphs | {"PROPANE": "1065.341"})
    del paragraphs[Topic.PROPANE_CHECK]
    with pytest.raises(ValueError, match="does not cite PROPANE_CHECK"):
        replace(PART_1045.citations, paragraphs=paragraphs)


@pytest.mark.parametrize("citation", ["1054.505", "x.424(e)", "1045,505", "1065.341, 90.424(e)"])
def test_a_citation_of_another_part_or_of_none_is_refused(citation):
    with pytest.raises(ValueError, match="which is not in Part 1045 or 1065"):
        replace(PART_1045, limits={"own": at_most("own", "", 1, PERCENT, citation)})
    with pytest.raises(ValueError, match="which is not in Part 1045 or 1065"):
        replace(PART_1045.citations, paragraphs={**PART_1045.citations.paragraphs, Topic.PHASES: citation})


def test_a_part_on_part_1065_must_set_the_limits_that_are_left_to_it():
    keys = ("title", "citations", "traits", "accepts", "new_record", "ignition", "cycles", "standards")
    limits = [limit for key, limit in PART_1045.limits.items() if key not in ("mode.power", "durability.end")]
    with pytest.raises(ValueError, match=r"Part 1045 needs a limit for mode\.power and durability\.end"):
        build_on_part_1065(part="1045", limits=limits, unchecked="", **{key: getattr(PART_1045, key) for key in keys})


def test_a_part_cannot_start_a_record_with_a_key_that_none_has():
    with pytest.raises(ValueError, match="rated_sped"):
        replace(PART_1045.new_record, engine=("rated_sped",))


@pytest.mark.parametrize(
    ("name", "citation"),
    [
        ("part86", "40 CFR 86.1319-90"),
        ("part89", "40 CFR 89.422(e)"),
        ("part90", "40 CFR 90.424(e)"),
        ("part91", "40 CFR 91.424(e)"),
        ("part1054", "40 CFR 1065.341"),
    ],
)
def test_each_part_cites_its_own_paragraph(name, citation):
    assert editions_of(name)[-1].cite(Topic.PROPANE_CHECK) == citation


@pytest.mark.parametrize(
    ("name", "authority"),
    [("part86", "lab policy (Manual 4.2)"), ("part90", "lab policy, under 40 CFR 90.420(c) (Manual 4.2)")],
)
def test_a_labs_limit_names_a_paragraph_only_where_the_part_has_one(name, authority):
    limit = editions_of(name)[-1].limits["sampling.constant_flow"]
    assert limit.under_policy(LimitPolicy(max="4 %", source="Manual 4.2"))[0].authority == authority
