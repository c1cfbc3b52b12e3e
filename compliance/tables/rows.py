"""Which rows of a table count, by what their columns hold."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.base.wording import listed, name_some, quoted
from compliance.records.names import did_you_mean, find_nearest_names
from compliance.tables.cells import Cells, Texts, interval_names, mode_name, phase_name
from compliance.tables.grid import Layout
from compliance.tables.headers import Column, simplified
from compliance.tables.names import spellings

Mask = NDArray[np.bool_]


class NoSuchRowError(InputError):
    """A table has none of the rows that were asked for."""


def find_column(layout: Layout, name: str) -> Column:
    """The column of this name, with or without its unit."""
    exact = [column for column in layout.columns if column.header == name]
    alike = exact or [
        column
        for column in layout.columns
        if any(simplified(name) in spellings(heading) for heading in (column, *column.also_called))
    ]
    if not alike:
        headers = [column.header for column in layout.columns if column.header]
        cure = did_you_mean(find_nearest_names(name, headers)[:1]) or f"It has {name_some(map(quoted, headers))}."
        raise InputError(f"{layout.place}: there is no column {quoted(name)}. {cure}")
    if len(alike) > 1:
        raise InputError(f"{layout.place}: several columns are called {quoted(name)}. Give its whole heading.")
    return alike[0]


def select_rows(wanted: Mapping[str, Collection[str]], cells: Mapping[str, Cells]) -> Mask:
    """The rows in which each of these columns holds one of its values. 3, 3.0 and 03 are the same."""
    masks = []
    for name, values in wanted.items():
        held = interval_names(cells[name], "mode")
        accepted = {mode_name(value).casefold() for value in values}
        masks.append(np.isin(held, [text for text in set(held) if text.casefold() in accepted]))
    counts: Mask = np.all(masks, axis=0)
    if not counts.any():
        name = next((name for name, mask in zip(wanted, masks, strict=True) if not mask.any()), next(iter(wanted)))
        present = name_some(map(quoted, dict.fromkeys(interval_names(cells[name], "mode"))))
        raise NoSuchRowError(
            f"{cells[name].file}: no row has {describe_rows(wanted)}. {quoted(name)} holds {present}. Correct rows, "
            "or export the file again."
        )
    return counts


def describe_rows(wanted: Mapping[str, Collection[str]]) -> str:
    return listed(f"{listed(map(quoted, values), 'or')} under {name}" for name, values in wanted.items())


def translate_labels(labels: Texts, meanings: Mapping[str, str]) -> Texts:
    """Gives a cell's own numbers or words for modes or phases their meanings. Any other row gets none."""
    known = {phase_name(typed).casefold(): phase_name(meaning) for typed, meaning in meanings.items()}
    distinct = {label: known.get(phase_name(label).casefold(), "") for label in set(labels)}
    return np.array([distinct[label] for label in labels], dtype=object)
