"""The TOML lines that findings ask for, as the rows of a form."""

import re
from collections.abc import Iterator
from typing import Any

from compliance.records.reading.document import dotted
from compliance.records.reading.form_document import KEY, VALUE
from compliance.records.reading.form_values import NO, YES, typed_as
from compliance.records.reading.toml_document import read_toml

_REMARK = re.compile(r'(?:"[^"]*"|[^"#])*#\s*(.*)')


def as_rows(lines: str) -> str:
    rows, heading = [(KEY, VALUE)], ""
    for line in filter(None, lines.splitlines()):
        if line.startswith("["):
            heading = line
            continue
        remark = f" ({found[1].replace('true or false', f'{YES} or {NO}')})" if (found := _REMARK.match(line)) else ""
        rows += [(key, typed + remark) for key, typed in _flat((), read_toml("", f"{heading}\n{line}".encode()).keys)]
    width = max(len(key) for key, _ in rows)
    return "\n".join(f"{key:{width}}  {typed}" for key, typed in rows)


def _flat(path: tuple[str, ...], given: Any) -> Iterator[tuple[str, str]]:
    if isinstance(given, list) and given and isinstance(given[0], dict):
        given = given[0]
    if isinstance(given, dict):
        for name, inside in given.items():
            yield from _flat((*path, name), inside)
    else:
        yield dotted(path), typed_as(given)
