"""A family's tests: all are listed, each is valid and distinct, and they are of this family's engines."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from checks.cases import EmissionCase, FamilyCase
from compliance.base.wording import listed
from compliance.calculations.standards.comparison import Comparison
from compliance.checking import check
from compliance.evaluation.family.members import TRANSIENT, Member, Validity, kind_of_cycle
from compliance.evaluation.family.reservations import EQUATIONS, Kind
from compliance.evaluation.result import resting_on, select_conduct_findings
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, naming, passed
from compliance.formats.workbooks import is_workbook
from compliance.instruments.starting import write_command_for_test
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need, Source
from compliance.records.names import is_same_name
from compliance.rules.cycle import Cycle
from compliance.rules.standards import Classification


@check("family.test", "family")
def check_listed_tests(case: FamilyCase) -> Iterator[Finding]:
    """Each test that the family lists is in the lab, once, and is valid. An invalid one is reported, and not used."""
    members = case.calculation.members
    for test_id in case.record.listed:
        files = [member.heading.name for member in members if is_same_name(member.heading.id, test_id)]
        if len(files) != 1:
            several = f"Several records have the id {test_id}: {listed(files)}."
            problem = several if files else f"The lab has no test {test_id}."
            need = Need(test_id, problem, "Correct the id, here or in the test.")
            yield lacking("family.test.found", test_id, [need], source=case.in_record("tests"))
    for member in members:
        if member.listed or member.validity is Validity.INVALID:
            yield (validity := _judge_validity(case, member))
            if validity.status is not Status.WAIVED and (waivers := _quote_reservations(case, member, Kind.WAIVED)):
                message = f"{member.id} has approved deviations. {waivers}"
                yield _report(member, "family.test.deviations", Status.WAIVED, message)
        if warnings := _quote_reservations(case, member, Kind.WARNING):
            yield _report(member, "family.test.note", Status.WARN, warnings)
        claims = [finding for finding in member.evaluation.with_status(Status.FAIL) if finding.is_under("claim")]
        if member.listed and claims:
            wrong = naming(claims)
            message = f"{member.id} claims a result that its data do not give: {wrong}. The recomputed one is used."
            yield _report(member, "family.claim", Status.WARN, message, "Correct the claim.")


def _report(member: Member, finding_id: str, status: Status, message: str, action: str = "") -> Finding:
    return Finding(finding_id, status, member.id, message, source=Source(member.heading.name), action=action)


def _select_findings(member: Member, *statuses: Status) -> list[Finding]:
    """Select the findings on how a test was run that have one of these statuses."""
    return [finding for finding in select_conduct_findings(member.evaluation.findings) if finding.status in statuses]


def _list_known_results(case: FamilyCase, member: Member) -> list[Comparison]:
    """List a test's results with the family's factors and limits, as far as they can be calculated."""
    restated = case.calculation.restated.get(member)
    return [result for result in restated.calculation.comparisons if result.final.known] if restated else []


def _describe_results(results: list[Comparison]) -> str:
    by_pollutant = {}
    for result in results:
        name = result.standard.pollutant
        excess = f" (over {result.standard.limit:f})" if result.margin < 0 else ""
        by_pollutant[name] = f"{RESULT_LABELS[name]} {result.rounded:f}{excess}"
    if not results:
        return ""
    lacks_a_factor = any(not one.known for result in results for one in (*result.adjustments, *result.factors))
    factors = "Without the factors that the family lacks," if lacks_a_factor else "With the family's factors"
    return f"{factors} it would give {listed(by_pollutant.values())} {results[0].standard.unit}."


def _is_later(case: FamilyCase, member: Member) -> bool:
    return bool(member.heading.when and member.heading.when.day > case.record.date.day)


def _judge_validity(case: FamilyCase, member: Member) -> Finding:
    finding_id, when = "family.test", member.heading.when
    if member.case is None:
        message = f"{member.id} cannot be read: {' '.join(member.evaluation.errors[:1])}"
        return _report(member, finding_id, Status.MISSING, message, "Correct that record.")
    if failures := _select_findings(member, Status.FAIL):
        return _report_invalid(case, member, failures)
    if member.misfit:
        message = f"{member.id} cannot be used. {member.misfit}"
        return _report(member, finding_id, Status.MISSING, message, "Remove it from the list.")
    if member.validity is Validity.UNPROVEN:
        gaps = naming(_select_findings(member, Status.ERROR, Status.MISSING))
        # A crashed check stays an error, so that no deviation of the family can waive it.
        status = Status.ERROR if _select_findings(member, Status.ERROR) else Status.MISSING
        action = f"Run `compliance check` on {member.id}, and supply what it lacks."
        return _report(member, finding_id, status, f"{member.id} is not shown to be valid: {gaps}.", action)
    if when and _is_later(case, member):
        message = f"{member.id} is of {when.day}, after the family's date."
        return _report(member, finding_id, Status.MISSING, message, "Correct the date of the one or the other.")
    reservations = case.calculation.reservations[member]
    kinds = {reservation.kind for reservation in reservations}
    if Kind.WAIVED in kinds:
        message = f"{member.id} is valid by approved deviations. {_quote_reservations(case, member, Kind.WAIVED)}"
        finding = _report(member, finding_id, Status.WAIVED, message)
    else:
        message = ", ".join([f"{member.id} is valid", *resting_on(member.evaluation)]) + "."
        finding = _report(member, finding_id, Status.PASS, message)
    has_an_unconfirmed_limit = any(one.kind is Kind.UNCONFIRMED and one.id != EQUATIONS for one in reservations)
    return replace(finding, declared=Kind.DECLARED in kinds, unconfirmed=has_an_unconfirmed_limit)


def _quote_reservations(case: FamilyCase, member: Member, kind: Kind) -> str:
    return " ".join(
        f"{one.id}, {one.subject}{'' if one.record == member.id else f', in {one.record}'}: {one.message}"
        for one in case.calculation.reservations.get(member, ())
        if one.kind is kind
    )


def _report_invalid(case: FamilyCase, member: Member, failures: list[Finding]) -> Finding:
    results = _list_known_results(case, member)
    remarks = filter(None, (_describe_other_family(case, member), _describe_results(results)))
    message = " ".join([f"{member.id} is invalid, and is not used: {naming(failures)}.", *remarks])
    if all(failure.id == "record.void" for failure in failures) and any(result.margin < 0 for result in results):
        action = "Nothing but its declaration makes it invalid. Record in a deviation who accepted that, and why."
        return _report(member, "family.test.void", Status.MISSING, message, action)
    return _report(member, "family.test.invalid", Status.WARN, message, "Report it with the application.")


@check("family.unlisted", "family")
def check_unlisted_tests(case: FamilyCase) -> Iterator[Finding]:
    """The family lists every test of it or of its engines, unless that test is invalid or a development run."""
    members = case.calculation.members
    left_out = [member for member in members if not member.listed and member.validity is not Validity.INVALID]
    for member in left_out:
        restated, is_later = case.calculation.restated.get(member), _is_later(case, member)
        complies = restated and all(
            result.final.known and result.margin >= 0 for result in restated.calculation.comparisons
        )
        is_development_run = member.case and member.case.calculation.cycle is None
        is_harmless = is_development_run or (is_later and complies) or _is_of_another_engine(member, members)
        status = Status.WARN if is_harmless else Status.MISSING
        message = f"{member.id} is, or could be, a test of this family, and is not listed."
        action = "Add it to tests or to durability; or record in a deviation why it does not represent the family."
        finding = _report(member, "family.unlisted", status, message, action)
        finding = finding.with_remark(_describe_other_family(case, member))
        finding = finding.with_remark(_describe_results(_list_known_results(case, member)))
        yield finding.with_remark(member.misfit or ("It is of a later date." if is_later else ""))
    if not left_out:
        message = f"The lab has no other valid test of {case.record.name} or of its engines."
        yield passed("family.unlisted", "all tests", message)


def _describe_other_family(case: FamilyCase, member: Member) -> str:
    heading = member.heading
    if member.listed or not heading.family or is_same_name(heading.family, case.record.name):
        return ""
    return f"It names the family {heading.family}, but this family lists an engine with its serial, {heading.serial}."


def _is_of_another_engine(member: Member, members: Sequence[Member]) -> bool:
    """Whether it can share only a serial number with the family's engines: its part and its ignition both differ."""
    ignitions = {test.case.record.engine.ignition for test in members if test.listed and test.case}
    own = member.case and member.case.record.engine.ignition
    return bool(member.misfit and own and ignitions and ignitions.isdisjoint({own, None}))


@check("family.test.copy", "family")
def check_copied_tests(case: FamilyCase) -> Iterator[Finding]:
    """No two tests that are used have the same data, as when a folder is copied and its log is not replaced."""
    first_with: dict[bytes, Member] = {}
    for member, test in case.calculation.as_recorded.items():
        if (original := first_with.setdefault(_read_largest_table(test), member)) is not member:
            message = f"{member.id} has the same data file as {original.id}."
            yield _report(member, "family.test.copy", Status.MISSING, message, "Put each test's own data beside it.")


def _read_largest_table(test: EmissionCase) -> bytes:
    files = [test.bundle.beside_record(data.file) for data in test.record.data]
    if any(map(is_workbook, files)):
        # A workbook's bytes change whenever it is saved, and a form's hold the test's id too, so compare its readings.
        tables = test.calculation.measurements.tables
        files = [b"".join(table.columns[name].tobytes() for name in sorted(table.columns)) for table in tables]
    return max(files, key=len)


@check("family.engine", "family")
def check_engines(case: FamilyCase) -> Iterator[Finding]:
    """The tests are of this family's engines, all in one class, and cover each kind of cycle that it needs."""
    calculation, name, family_class = case.calculation, case.record.name, case.calculation.classification
    for member, test in calculation.as_recorded.items():
        if not is_same_name(member.heading.family, name):
            message = f"{member.id} is of the family {member.heading.family or '(not stated)'}, not {name}."
            action = "Correct the name; or, if EPA accepts data from that family, record that in a deviation."
            yield _report(member, "family.engine", Status.MISSING, message, action)
        label = test.calculation.classification.label
        requirements = _list_requirements(calculation.restated[member].calculation.classification)
        is_of_family = member in calculation.judged or member in calculation.at_age
        if (
            is_of_family
            and family_class
            and (label, requirements) != (family_class.label, _list_requirements(family_class))
        ):
            message = (
                f"{member.id} was run as {label or 'an engine of no known class'}. The family is "
                f"{family_class.label or 'of no known class'} in {case.record.model_year}, or its "
                "standards, cycles, useful life or form of factor differ from this engine's."
            )
            action = "Check [engine] in each test, and model_year."
            yield _report(member, "family.engine.class", Status.MISSING, message, action)

    required = [case.procedure.cycles[cycle] for cycle in family_class.cycles] if family_class else []
    run = [cycle for member in calculation.judged if (cycle := calculation.restated[member].calculation.cycle)]
    for kind in sorted(set(map(_name_kind, required)) - set(map(_name_kind, run))):
        problem = f"This family needs a {kind} test too, and lists no valid one."
        wanted = next(cycle.name for cycle in required if _name_kind(cycle) == kind)
        command = write_command_for_test(case.procedure.name, wanted, case.record.id)
        yield lacking("family.cycles", kind, [Need(kind, problem, "Run it, and add it to tests.", command=command)])


def _list_requirements(classification: Classification) -> tuple[object, ...]:
    return classification.standards, classification.factor_form, classification.least_life, classification.cycles


def _name_kind(cycle: Cycle) -> str:
    return TRANSIENT if kind_of_cycle(cycle) == TRANSIENT else "steady-state"
