"""What `lab.toml` declares of how a cell's sampling system is built, where no data can show it."""

from collections.abc import Iterator

from checks.cases import EmissionCase
from compliance.base.wording import capital, quoted
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.finding import failed, lacking, passed
from compliance.quantities.values import Need, Source
from compliance.records.lab import LAB_FILE, Cell

CORRECT_THE_SYSTEM = "Correct the sampling system, and repeat the test."


@check("sampling.declared", "emission-test")
def check_cell_declarations(case: EmissionCase) -> Iterator[Finding]:
    """Under Parts 89 and 1065, the cell is declared to be built as the part requires, where no data can show it."""
    for wanted in case.procedure.declarations:
        if set(wanted.when) <= set(case.calculation.traits):
            yield judge_declaration(case, wanted.finding, wanted.key, wanted.requirement, wanted.citation)


def find_cell(case: EmissionCase) -> Cell:
    return case.lab.cell(case.record.cell)


def locate_in_cell(case: EmissionCase, key: str) -> Source | None:
    return case.in_lab("cells", case.lab.cell_called(case.record.cell) or "", key)


def ask_for_declaration(case: EmissionCase, finding_id: str, subject: str, line: str, citation: str) -> Finding:
    """Make the `missing` finding that asks for this TOML line in the cell's section of `lab.toml`."""
    cell = case.record.cell
    if cell:
        problem = f"{LAB_FILE} does not declare {line.partition(' ')[0]} for {cell}."
        action = "Declare how the cell's sampling system is built, once."
    else:
        problem = "The record names no cell."
        action = 'Declare how the cell\'s sampling system is built, once, and add cell = "…" to the record.'
    need = Need(subject, problem, action, f"[cells.{quoted(cell or '…')}]\n{line}")
    return lacking(finding_id, subject, [need], citation, add_to=LAB_FILE)


def judge_declaration(
    case: EmissionCase, finding_id: str, key: str, requirement: str, citation: str, subject: str = ""
) -> Finding:
    """Judge a key of the cell that must be true. The subject is the key's words, unless one is given."""
    subject, is_met = subject or key.replace("_", " "), getattr(find_cell(case), key)
    if is_met is None:
        return ask_for_declaration(case, finding_id, subject, f"{key} = … # true if {requirement}", citation)
    source = locate_in_cell(case, key)
    if is_met:
        return passed(finding_id, subject, f"{capital(requirement)}.", citation, source, declared=True)
    message = f"The rule requires that {requirement}; {LAB_FILE} declares otherwise."
    return failed(finding_id, subject, message, citation, CORRECT_THE_SYSTEM, source, declared=True)
