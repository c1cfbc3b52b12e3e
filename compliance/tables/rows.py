"""Which rows of a table count, by what their columns hold."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.base.wording import listed, name_some, quoted
from compliance.quantities.channels import LABEL_CHANNELS
from compliance.records.base import DataFile
from compliance.records.names import did_you_mean, find_nearest_names
from compliance.tables.cells import Cells, Texts, fold_label, interval_names, phase_name
from compliance.tables.grid import Body, Layout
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


def list_row_columns(layout: Layout, data: DataFile) -> dict[str, Column]:
    """The columns that `label_rows` needs, under keys that are no channel's."""
    return {f"rows {name}": find_column(layout, name) for name in data.rows}


def label_rows(body: Body, data: DataFile) -> tuple[Texts | None, Mask]:
    """Each row's mode or phase, and whether it counts."""
    counts = np.ones(len(body.lines), dtype=bool)
    if data.rows:
        counts = select_rows(data.rows, {name: body.cells[f"rows {name}"] for name in data.rows})
    channel = next((name for name in LABEL_CHANNELS if name in body.cells), None)
    if channel is None:
        return None, counts
    labels = interval_names(body.cells[channel], channel)
    if meanings := data.phases if channel == "phase" else data.modes:
        meant = _translate_labels(labels, meanings)
        if not (counts & (meant != "")).any():
            raise InputError(
                f"{body.cells[channel].file}: the {channel} column holds {name_some(dict.fromkeys(labels[counts]))}, "
                f"and {channel}s gives none of these a meaning. Correct it."
            )
        labels, counts = meant, counts & ((meant != "") | (labels == ""))
    labels[~counts] = ""
    return labels, counts


def select_rows(wanted: Mapping[str, Collection[str]], cells: Mapping[str, Cells]) -> Mask:
    """The rows in which each of these columns holds one of its values. 3, 3.0 and 03 are the same."""
    masks = []
    for name, values in wanted.items():
        held = interval_names(cells[name], "mode")
        accepted = {fold_label(value) for value in values}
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


def _translate_labels(labels: Texts, meanings: Mapping[str, str]) -> Texts:
    """Gives a cell's own numbers or words for modes or phases their meanings. Any other row gets none."""
    known = {phase_name(typed).casefold(): phase_name(meaning) for typed, meaning in meanings.items()}
    distinct = {label: known.get(phase_name(label).casefold(), "") for label in set(labels)}
    return np.array([distinct[label] for label in labels], dtype=object)
