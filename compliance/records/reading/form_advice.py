"""The TOML lines that findings ask for, as the rows of a form."""

import re
from collections.abc import Iterator
from typing import Any

from compliance.records.reading.document import dotted
from compliance.records.reading.form_document import KEY, VALUE
from compliance.records.reading.form_values import NO, YES, typed_as
from compliance.records.reading.toml_document import read_toml

_REMARK = re.compile(r'(?:"[^"]*"|[^"#])*#\s*(.*)')


def reword_as_form_rows(lines: str) -> str:
    """Rewrites lines of TOML as two columns, of keys and of the values to type in a form."""
    rows = [(KEY, VALUE)]
    heading = ""
    for line in filter(None, lines.splitlines()):
        if line.startswith("["):
            heading = line
            continue
        remark = f" ({match[1].replace('true or false', f'{YES} or {NO}')})" if (match := _REMARK.match(line)) else ""
        rows += [
            (key, typed + remark) for key, typed in _flatten((), read_toml("", f"{heading}\n{line}".encode()).keys)
        ]
    width = max(len(key) for key, _ in rows)
    return "\n".join(f"{key:{width}}  {typed}" for key, typed in rows)


def _flatten(path: tuple[str, ...], value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = value[0]
    if isinstance(value, dict):
        for name, inside in value.items():
            yield from _flatten((*path, name), inside)
    else:
        yield dotted(path), typed_as(value)
