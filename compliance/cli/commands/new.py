"""`compliance new`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from compliance.base.errors import InputError
from compliance.cli.options import Force, input_errors


def new(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]",
            help="The kind of record, such as emission-test, instrument-calibration or propane-check; or lab, or cell. "
            "With no kind, they are all listed.",
        ),
    ] = None,
    words: Annotated[list[str] | None, typer.Argument(metavar="[NAME]", help="For a cell, its name.")] = None,
    procedure: Annotated[
        str | None,
        typer.Option(
            "--procedure",
            "--part",
            metavar="PART",
            help="By default part1054, or part1065 for an instrument's records.",
        ),
    ] = None,
    cycle: Annotated[str | None, typer.Option(metavar="NAME", help="A test's cycle, such as B or transient.")] = None,
    sampling: Annotated[str | None, typer.Option(metavar="NAME", help="A test's sampling, such as dilute.")] = None,
    check: Annotated[str | None, typer.Option(metavar="NAME", help="An analyzer check, such as leak.")] = None,
    measures: Annotated[
        str | None, typer.Option(metavar="CHANNEL", help="What the instrument measures, such as torque or co.")
    ] = None,
    cvs: Annotated[
        str | None, typer.Option(metavar="TYPE", help="A cell's or a propane check's CVS: cfv, pdp or ssv.")
    ] = None,
    analyzers: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="What a cell measures, such as hc,co,co2,nox,ch4:laser,pm.")
    ] = None,
    dryer: Annotated[
        str | None, typer.Option(metavar="TYPE", help="A cell's sample dryer: chiller, membrane-dryer or none.")
    ] = None,
    no_gas_divider: Annotated[bool, typer.Option("--no-gas-divider", help="A cell uses no gas divider.")] = False,
    instruments: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="The ids of the lab's instruments that a cell shares.")
    ] = None,
    instrument: Annotated[
        str | None, typer.Option(metavar="ID", help="The record's instrument. What lab.toml says of it is filled in.")
    ] = None,
    full_scale: Annotated[
        str | None, typer.Option(metavar="QUANTITY", help='Which of the instrument\'s ranges, such as "50 ppm".')
    ] = None,
    venturi: Annotated[str | None, typer.Option(metavar="NAME", help="Which of the CVS's venturis.")] = None,
    lab: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder with lab.toml. By default, the nearest above the output or here."),
    ] = None,
    like: Annotated[
        Path | None, typer.Option(metavar="RECORD", help="Copy this record's set-up, without its readings.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="A folder, or a .toml or .xlsx file. By default, TOML is printed."
        ),
    ] = None,
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help="Write a workbook form in place of TOML. Without -o, it is record.xlsx.")
    ] = False,
    force: Force = False,
) -> None:
    """Write a commented record, or a workbook form, to fill in; or set up a test cell.

    With -o, a record's empty tables are written beside it; a form has them on its own sheets. The record cannot pass
    until every placeholder is filled in or removed.

    `new cell NAME` adds a cell and its instruments to lab.toml, and writes one workbook with all the calibrations and
    checks that it owes. `new lab --xlsx` writes lab.toml as a form. Both go back into the lab with `compliance import`.
    """
    from compliance.actions.new import find_lab_around, make_record, save_blank
    from compliance.cli.printing import new as printing
    from compliance.cli.terminal import print_file, print_warnings

    name = " ".join(words or ())
    of_a_cell = {"analyzers": analyzers, "dryer": dryer, "no_gas_divider": no_gas_divider, "instruments": instruments}
    of_a_record: dict[str, Any] = {"cycle": cycle, "check": check, "measures": measures, "like": like}
    of_a_record |= {"instrument": instrument, "full_scale": full_scale, "venturi": venturi}
    of_both: dict[str, Any] = {"procedure": procedure, "sampling": sampling, "cvs": cvs}
    with input_errors():
        folder = _choose_lab(lab, find_lab_around(output or Path()) or find_lab_around(Path()), output)
        if (kind or "").lower() == "cell":
            from compliance.actions.register import CellRequest, set_up_cell

            _refuse(of_a_record, "a cell")
            divider = False if no_gas_divider else None
            gases, shared = _split(analyzers, r"[^,;\s]+"), _split(instruments, r"[^,;]+")
            request = CellRequest(procedure, sampling, gases, cvs, dryer, divider, shared)
            printing.print_cell(set_up_cell(folder, name, request, output, force))
            return
        if name:
            sentence = (
                f'Only a cell has a name, as in `compliance new cell NAME`. Leave out "{name}", or make it the output.'
            )
            raise InputError(sentence, fields=("output",))
        _refuse(of_a_cell, "a record")
        if (kind or "").lower() == "lab" and (xlsx or (output and output.suffix.lower() == ".xlsx")):
            from compliance.actions.register import save_lab_form

            _refuse(of_a_record | of_both, "the form of a lab")
            printing.print_lab_form(save_lab_form(folder, output, force), folder)
            return
        record = make_record(kind, **of_a_record, **of_both, lab=folder)
        print_warnings(record.warnings)
        if output is None and not xlsx:
            print_file(record.text())
        else:
            printing.print_saved(record, save_blank(record.scaffold, output or Path(), force, xlsx))


def _choose_lab(named: Path | None, nearest: Path | None, output: Path | None) -> Path:
    """With no lab at hand, a new one begins where the output goes."""
    if named:
        return named.parent if named.name == "lab.toml" else named
    if nearest:
        return nearest.relative_to(Path.cwd()) if nearest.is_relative_to(Path.cwd()) else nearest
    return (output.parent if output and output.suffix else output) or Path()


def _split(typed: list[str] | None, item: str) -> tuple[str, ...]:
    return tuple(word.strip() for text in typed or () for word in re.findall(item, text) if word.strip())


def _refuse(options: Mapping[str, object], what: str) -> None:
    if given := tuple(name for name, value in options.items() if value):
        raise InputError(f"That is not for {what}. Leave it out.", fields=given)
