"""`compliance new`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import Force, input_errors


def new(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]",
            help="The kind of record, such as emission-test, instrument-calibration, propane-check or lab. With no "
            "kind, they are all listed.",
        ),
    ] = None,
    procedure: Annotated[
        str | None, typer.Option(metavar="PART", help="By default part1054, or part1065 for an instrument's records.")
    ] = None,
    cycle: Annotated[str | None, typer.Option(metavar="NAME", help="A test's cycle, such as B or transient.")] = None,
    sampling: Annotated[str | None, typer.Option(metavar="NAME", help="A test's sampling, such as dilute.")] = None,
    check: Annotated[str | None, typer.Option(metavar="NAME", help="An analyzer check, such as leak.")] = None,
    measures: Annotated[
        str | None, typer.Option(metavar="CHANNEL", help="What the instrument measures, such as torque or co.")
    ] = None,
    cvs: Annotated[str | None, typer.Option(metavar="TYPE", help="A propane check's CVS: cfv, pdp or ssv.")] = None,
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
    """Write a commented record, or a workbook form, to fill in.

    With -o, its empty tables are written beside it; a form has them on its own sheets. The record cannot pass until
    every placeholder is filled in or removed.
    """
    from compliance.actions.new import make_record, save_blank
    from compliance.cli.printing.new import print_saved
    from compliance.cli.terminal import print_file, print_warnings

    with input_errors():
        record = make_record(
            kind,
            procedure=procedure,
            cycle=cycle,
            sampling=sampling,
            check=check,
            measures=measures,
            cvs=cvs,
            like=like,
            instrument=instrument,
            full_scale=full_scale,
            venturi=venturi,
            lab=lab or output or Path(),
        )
        print_warnings(record.warnings)
        if output is None and not xlsx:
            print_file(record.text())
        else:
            print_saved(record, save_blank(record.scaffold, output or Path(), force, xlsx))
