"""A `family` record: its tests, and their worst results against the standards."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import FAMILY, FamilyCase
from checks.standards import declared_factors
from checks.standards import results as standards
from compliance.base.wording import listed
from compliance.calculations.standards.family_limits import family_limits, is_above
from compliance.checking import check
from compliance.evaluation.family.members import TRANSIENT, Member, Validity, kind_of_cycle, of_the_conduct
from compliance.evaluation.result import resting_on
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import passed
from compliance.findings.finding import naming
from compliance.formats.workbooks import is_workbook
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need, Source
from compliance.records.names import same
from compliance.rules.standards import Classification

OF_EACH_TEST = (
    standards.standards,
    standards.family_limit,
    standards.uncapped,
    standards.fleet_average,
    standards.scope,
    declared_factors.deterioration,
    declared_factors.catalyst,
    declared_factors.regeneration,
)


def _about(member: Member, finding_id: str, status: Status, message: str, action: str = "") -> Finding:
    return Finding(finding_id, status, member.id, message, source=Source(member.heading.name), action=action)


def _with_status(member: Member, *statuses: Status) -> list[Finding]:
    return [finding for finding in of_the_conduct(member.evaluation.findings) if finding.status in statuses]


def _its_results(case: FamilyCase, member: Member) -> str:
    restated = case.calculation.restated.get(member)
    known = [one for one in restated.calculation.comparisons if one.final.known] if restated else []
    each = {
        one.standard.pollutant: f"{RESULT_LABELS[one.standard.pollutant]} {one.rounded:f}"
        + f" (over {one.standard.limit:f})" * (one.margin < 0)
        for one in known
    }
    return (
        f" With the family's factors it would give {listed(each.values())} {known[0].standard.unit}." if known else ""
    )


def _is_over_a_limit(case: FamilyCase, member: Member) -> bool:
    restated = case.calculation.restated.get(member)
    return bool(restated and any(one.final.known and one.margin < 0 for one in restated.calculation.comparisons))


@check("family.test", FAMILY)
def tests(case: FamilyCase) -> Iterator[Finding]:
    """Each test that the family lists is in the lab, once, and is valid. An invalid one is reported, and not used."""
    members = case.calculation.members
    for wanted in case.record.listed:
        found = [one.heading.name for one in members if same(one.heading.id, wanted)]
        if len(found) != 1:
            problem = (
                f"Several records have the id {wanted}: {listed(found)}." if found else f"The lab has no test {wanted}."
            )
            need = Need(wanted, problem, "Correct the id, here or in the test.")
            yield replace(lacking("family.test.found", wanted, [need]), source=case.in_record("tests"))
    for member in members:
        if member.listed or member.validity is Validity.INVALID:
            yield _state(case, member)
        if member.listed and (wrong := [f for f in member.evaluation.with_status(Status.FAIL) if f.is_under("claim")]):
            message = (
                f"{member.id} claims a result that its data do not give: {naming(wrong)}. The recomputed one is used."
            )
            yield _about(member, "family.claim", Status.WARN, message, "Correct the claim.")


def _state(case: FamilyCase, member: Member) -> Finding:
    finding_id, when = "family.test", member.heading.when
    if member.case is None:
        message = f"{member.id} cannot be read: {' '.join(member.evaluation.errors[:1])}"
        return _about(member, finding_id, Status.MISSING, message, "Mend that record.")
    if failures := _with_status(member, Status.FAIL):
        message = f"{member.id} is invalid, and is not used: {naming(failures)}.{_its_results(case, member)}"
        if all(failure.id == "record.void" for failure in failures) and _is_over_a_limit(case, member):
            action = "Nothing but its declaration makes it invalid. Record in a deviation who accepted that, and why."
            return _about(member, f"{finding_id}.void", Status.MISSING, message, action)
        return _about(member, f"{finding_id}.invalid", Status.WARN, message, "Report it with the application.")
    if member.misfit:
        return _about(
            member,
            finding_id,
            Status.MISSING,
            f"{member.id} cannot be used. {member.misfit}",
            "Remove it from the list.",
        )
    if member.validity is Validity.UNPROVEN:
        message = f"{member.id} is not shown to be valid: {naming(_with_status(member, Status.ERROR, Status.MISSING))}."
        # A crashed check stays an error, so that no deviation of the family can waive it.
        status = Status.ERROR if _with_status(member, Status.ERROR) else Status.MISSING
        action = f"Run `compliance check` on {member.id}, and supply what it lacks."
        return _about(member, finding_id, status, message, action)
    if when and when.day > case.record.date.day:
        message = f"{member.id} is of {when.day}, after the family's date."
        return _about(member, finding_id, Status.MISSING, message, "Correct the date of the one or the other.")
    if waived := _with_status(member, Status.WAIVED):
        return _about(
            member, finding_id, Status.WAIVED, f"{member.id} is valid by approved deviations: {naming(waived)}."
        )
    caveats = resting_on(member.evaluation)
    finding = _about(member, finding_id, Status.PASS, f"{', '.join([f'{member.id} is valid', *caveats])}.")
    return replace(finding, declared=bool(caveats))


@check("family.unlisted", FAMILY)
def unlisted(case: FamilyCase) -> Iterator[Finding]:
    """The family lists every test of it that the lab has, unless that test is invalid or a development run."""
    left_out = [one for one in case.calculation.members if not one.listed and one.validity is not Validity.INVALID]
    for member in left_out:
        message = f"{member.id} is, or could be, a test of this family, and is not listed.{_its_results(case, member)}"
        action = "Add it to tests or to durability; or record in a deviation why it does not represent the family."
        when, restated = member.heading.when, case.calculation.restated.get(member)
        later = bool(when and when.day > case.record.date.day)
        under = bool(restated and all(one.final.known and one.margin >= 0 for one in restated.calculation.comparisons))
        excused = (later and under) or bool(member.case and member.case.calculation.cycle is None)
        message = f"{message} {member.misfit or 'It is of a later date.' * later}".strip()
        yield _about(member, "family.unlisted", Status.WARN if excused else Status.MISSING, message, action)
    if not left_out:
        yield passed("family.unlisted", "all tests", f"The lab has no other valid test of {case.record.name}.")


def _largest_table(member: Member) -> bytes:
    """Of a workbook, the readings: its bytes change whenever it is saved, and a form's hold the test's id too."""
    assert member.case is not None
    files = [member.case.bundle.beside_record(data.file) for data in member.case.record.data]
    if any(map(is_workbook, files)):
        tables = member.case.calculation.measurements.tables
        files = [b"".join(table.columns[name].tobytes() for name in sorted(table.columns)) for table in tables]
    return max(files, key=len)


@check("family.test.copy", FAMILY)
def copies(case: FamilyCase) -> Iterator[Finding]:
    """No two tests that are used have the same data, as when a folder is copied and its log is not replaced."""
    first: dict[bytes, Member] = {}
    for member in (one for one in case.calculation.members if one.counts):
        if (original := first.setdefault(_largest_table(member), member)) is not member:
            message = f"{member.id} has the same data file as {original.id}."
            yield _about(member, "family.test.copy", Status.MISSING, message, "Put each test's own data beside it.")


@check("family.limits", FAMILY)
def limits_set_aside(case: FamilyCase) -> Iterator[Finding]:
    """A test's own family limit that the family's record omits is no lower than the limit that is judged."""
    for name, member in dict(_lower_limits(case)).items():
        assert member.case is not None
        typed = member.case.record.limits[name]
        problem = f"{member.id} has a family limit of {typed} for {RESULT_LABELS[name]}, and the family has none."
        action = "Give the family's limit; or record in a deviation that it has none."
        yield lacking("family.limits", name, [Need(name, problem, action, f'[limits]\n{name} = "{typed}"')])


def _lower_limits(case: FamilyCase) -> Iterator[tuple[str, Member]]:
    for member in case.calculation.judged:
        assert member.case is not None
        applied = case.calculation.restated[member].calculation.classification.standards
        for own in family_limits(member.case.record, "", deteriorated=True):
            rivals = [one for one in applied if one.pollutant == own.pollutant]
            if own.pollutant not in case.record.limits and all(is_above(one, own) for one in rivals):
                yield own.pollutant, member


def _demands(classification: Classification) -> tuple[object, ...]:
    return classification.standards, classification.factor_form, classification.least_life, classification.cycles


@check("family.engine", FAMILY)
def engines(case: FamilyCase) -> Iterator[Finding]:
    """The tests are of this family's engines, all in one class, and cover each kind of cycle that it needs."""
    calculation, name = case.calculation, case.record.name
    lead = calculation.classification
    for member in (one for one in calculation.members if one.counts):
        assert member.case is not None
        own, restated = member.case.calculation.classification, calculation.restated[member].calculation.classification
        if not same(member.heading.family, name):
            message = f"{member.id} is of the family {member.heading.family or '(not stated)'}, not {name}."
            action = "Correct the name; or, if EPA accepts data from that family, record that in a deviation."
            yield _about(member, "family.engine", Status.MISSING, message, action)
        of_family = member in calculation.judged or member in calculation.at_age
        if of_family and lead and (own.label != lead.label or _demands(restated) != _demands(lead)):
            message = (
                f"{member.id} was run as {own.label or 'an engine of no known class'}. The family is "
                f"{lead.label or 'of no known class'} in {case.record.model_year}, or its "
                "standards, cycles, useful life or form of factor differ from this engine's."
            )
            yield _about(
                member, "family.engine.class", Status.MISSING, message, "Check [engine] in each test, and model_year."
            )
    run = {
        kind_of_cycle(cycle) == TRANSIENT
        for one in calculation.judged
        if (cycle := calculation.restated[one].calculation.cycle)
    }
    for transient in {
        kind_of_cycle(case.procedure.cycles[one]) == TRANSIENT for one in (lead.cycles if lead else ())
    } - run:
        kind = TRANSIENT if transient else "steady-state"
        need = Need(
            kind, f"This family needs a {kind} test too, and lists no valid one.", "Run it, and add it to tests."
        )
        yield lacking("family.cycles", kind, [need])


@check("family.standard", FAMILY)
def worst_case(case: FamilyCase) -> Iterator[Finding]:
    """With the family's factors, every test's result is at or under its standard or family emission limit."""
    calculation = case.calculation
    if not any(one.certifies for one in calculation.judged):
        need = Need("tests", "None of the family's tests can be used.", "Add a valid test to tests.")
        yield lacking("standard", "all pollutants", [need])
    rivals: dict[tuple[str, str], list[tuple[Member, Finding]]] = {}
    for member in calculation.judged:
        for finding in (finding for one in OF_EACH_TEST for finding in one.run(calculation.restated[member])):
            rivals.setdefault((finding.id, finding.subject), []).append((member, finding))
    for (finding_id, subject), found in rivals.items():
        highest = calculation.worst.get(subject)
        found.sort(key=lambda pair: not highest or pair[0] is not highest.member)
        chosen = worst(finding for _, finding in found)
        member = next(member for member, finding in found if finding is chosen)
        if finding_id in (f"standard.{subject}", "standard.average", "averaging.credits"):
            chosen = replace(chosen, message=f"The worst case is {member.id}. {chosen.message}")
        yield chosen


@check("family.standard.durability", FAMILY)
def at_every_age(case: FamilyCase) -> Iterator[Finding]:
    """Each durability test of the family's own engines meets the limits, with no factor applied."""
    method, finding_id = case.procedure.standards.durability, "standard.durability"
    citation = method.every_point if method else ""
    rivals: dict[str, list[Finding]] = {}
    for member, comparisons in case.calculation.at_age.items():
        for one in comparisons:
            name, standard = one.standard.pollutant, one.standard
            finding = standards.judge(case.calculation.restated[member], finding_id, one)
            lead = f"The highest durability test is {member.id}."
            finding = replace(finding, message=f"{lead} {finding.message}", citation=citation or standard.citation)
            rivals.setdefault(name, []).append(finding)
    for finding in map(worst, rivals.values()):
        if finding.status is Status.FAIL and not citation:
            # No paragraph is known to fail the family for this, so a person decides.
            action = (
                "The engine was over its limit as it aged. If the family still complies, record why in a deviation."
            )
            yield replace(finding, id="family.durability.over", status=Status.MISSING, action=action)
        else:
            yield finding
