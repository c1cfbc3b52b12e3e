"""That reading a table costs in proportion to its rows, and that a file past a limit is refused at little cost.

Run `.venv/bin/python -m benchmarks.reading`, on Linux or macOS. Each figure is a whole process, the median of three.
"""

import json
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import xlsxwriter

from benchmarks.processes import Cost, cost_of
from compliance.base import size_limits

RUNS = 3
MOST_GROWTH = 5
MOST_SECONDS_TO_REFUSE = 5
MOST_MEGABYTES_TO_REFUSE = 300
USED = ["time [s]", "mode", "speed [rpm]", "torque [Nm]", "fuel_flow [kg/h]", "hc [ppmC]", "co [%]", "co2 [%]"]
RECORD = (
    'kind = "emission-test"\nid = "T"\ndate = 2008-03-11\nprocedure = "part90"\ncycle = "B"\nsampling = "raw-fuel"\n'
)
READ = """
import pathlib, sys
from compliance.quantities.channels import CHANNELS
from compliance.records.base import DataFile
from compliance.tables.reader import read_table
print(len(read_table(DataFile(file="log"), pathlib.Path(sys.argv[1]).read_bytes(), CHANNELS, {}, {}).lines))
"""


def rows_of(count: int, unused: int) -> Iterator[list[str]]:
    yield [*USED, *(f"Aux {column} [V]" for column in range(unused))]
    rest = [
        [f"{1 + (7919 * row + 31 * column) % 9973 / 7:.4f}" for column in range(len(USED) - 2 + unused)]
        for row in range(97)
    ]
    for row in range(count):
        yield [f"{row / 10}", f"{1 + 6 * row // count}", *rest[row % len(rest)]]


def text_writer(
    line_of: Callable[[list[str]], str], unused: int = 22, encoding: str = "utf-8"
) -> Callable[[Path, int], None]:
    def write(path: Path, count: int) -> None:
        with path.open("w", encoding=encoding) as file:
            file.writelines(f"{line_of(row)}\n" for row in rows_of(count, unused))

    return write


def write_workbook(path: Path, count: int) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True, "strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows_of(count, 22)):
            sheet.write_row(number, 0, row)


FORMS = {
    "commas, 30 columns": (text_writer(",".join), 1_000_000),
    "decimal commas in UTF-16": (text_writer(lambda row: ";".join(row).replace(".", ","), encoding="utf-16"), 400_000),
    "every cell in quotes": (text_writer(lambda row: ",".join(f'"{cell}"' for cell in row)), 400_000),
    "1,000 unused columns": (text_writer(",".join, unused=1000), 40_000),
    "xlsx, 30 columns": (write_workbook, 100_000),
}


def write_too_large(path: Path) -> None:
    with path.open("wb") as file:
        file.truncate(size_limits.MOST_BYTES + 1)


def write_too_long(path: Path) -> None:
    with path.open("w") as file:
        file.write("time [s],mode,speed [rpm]\n")
        file.writelines("1234567.8,1,3600.125\n" * 100_000 for _ in range(size_limits.MOST_ROWS // 100_000 + 1))


def write_far_cell(path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, USED)
        sheet.write("XFD1048576", 1)


REFUSED: dict[str, Callable[[Path], None]] = {
    "over 2 GiB": write_too_large,
    "over 20 million rows": write_too_long,
    "over 2,000 columns": lambda path: text_writer(",".join, unused=2100)(path, 20_000),
    "a sheet with one far cell": write_far_cell,
}


def median_cost(output: Path, *arguments: str | Path) -> Cost:
    return Cost.median([cost_of(output, *arguments) for _ in range(RUNS)])


def grows_in_proportion(folder: Path, name: str) -> bool:
    write, rows = FORMS[name]
    log, output = folder / "log", folder / "output"
    costs = []
    for count in (rows // 4, rows):
        write(log, count)
        costs.append(cost := median_cost(output, "-c", READ, log))
        assert int(output.read_text()) == count
        size = log.stat().st_size / 1e6
        print(f"{name:26} {count:>9,} rows, {size:4.0f} MB: {cost.seconds:5.1f} s, {cost.megabytes:4.0f} MB")
    few, many = costs
    return max(many.seconds / few.seconds, many.megabytes / few.megabytes) <= MOST_GROWTH


def is_refused_cheaply(folder: Path, name: str) -> bool:
    record, output = folder / "record.toml", folder / "output"
    record.write_text(f'{RECORD}[data]\nfile = "log"\n')
    REFUSED[name](folder / "log")
    cost = median_cost(output, "-m", "compliance", "check", record, "--json")
    error = json.loads(output.read_text())["errors"][0]
    print(f"{name:26} refused in {cost.seconds:.1f} s and {cost.megabytes:.0f} MB: {error}")
    return cost.seconds <= MOST_SECONDS_TO_REFUSE and cost.megabytes <= MOST_MEGABYTES_TO_REFUSE


def main() -> int:
    print(f"Python {platform.python_version()}, {platform.machine()}")
    with tempfile.TemporaryDirectory() as folder:
        met = [grows_in_proportion(Path(folder), name) for name in FORMS]
        met += [is_refused_cheaply(Path(folder), name) for name in REFUSED]
    print(f"The targets are {'met' if all(met) else 'missed'}.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
