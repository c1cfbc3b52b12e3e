"""Keeping the folders around a record and its lab out of a report, as they spell a path and often a login name.

A bundle's names start at the folder that holds all of its files. That is above the lab if the record, a table or the
logo lies outside it.
"""

import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import accumulate, count
from pathlib import Path

from compliance.base.bundle import Bundle, SettledFiles
from compliance.base.errors import InputError
from compliance.evaluation.load import lab_in
from compliance.records.index import RecordIndex
from compliance.records.reading.parse import parse_record

STAND_IN = re.compile(r"\bfolder-\d+\b")


class Anonymized:
    """Holds a `bundle` of the same files, with numbers for the names of the outer folders.

    `top` is an audited folder, which need not be a lab.
    """

    def __init__(self, bundle: Bundle, root: Path, top: Path | None = None) -> None:
        self.root = root
        self._stand_ins = _choose_stand_ins(bundle, _list_outer_folders(bundle, top.relative_to(root) if top else None))
        self._real_names = {stand_in: posixpath.basename(folder) for folder, stand_in in self._stand_ins.items()}
        self.bundle = bundle
        if self._stand_ins:
            files = _RenamedFiles(bundle.files, {self.hidden(name): name for name in bundle.files})
            more = frozenset(map(self.hidden, bundle.for_uncertainty))
            self.bundle = Bundle(self.hidden(bundle.record), files, bundle.lab and self.hidden(bundle.lab), more)

    def hidden(self, name: str) -> str:
        return "/".join(self._stand_ins.get(prefix, posixpath.basename(prefix)) for prefix in _list_prefixes(name))

    def revealed(self, text: str) -> str:
        """Put the folders' real names back into a text that only the user will see."""
        return STAND_IN.sub(lambda match: self._real_names.get(match[0], match[0]), text)


class _RenamedFiles(SettledFiles):
    """Files under other names. None is read ahead, as an audit's files may be too many to hold."""

    def __init__(self, files: Mapping[str, bytes], real_names: Mapping[str, str]) -> None:
        self._files = files
        self._real_names = dict(sorted(real_names.items()))

    def __getitem__(self, name: str) -> bytes:
        return self._files[self._real_names[name]]

    def __contains__(self, name: object) -> bool:
        return name in self._real_names

    def __iter__(self) -> Iterator[str]:
        return iter(self._real_names)

    def __len__(self) -> int:
        return len(self._real_names)


def _list_prefixes(name: str) -> list[str]:
    """List a, a/b and a/b/c for a/b/c."""
    return list(accumulate(name.split("/"), posixpath.join))


def _list_outer_folders(bundle: Bundle, top: Path | None) -> list[str]:
    """List the lab's folder and those above it, and the same for a record that is not in the lab."""
    if top:
        return _list_prefixes(top.as_posix()) if top.parts else []
    around_the_lab = _list_prefixes(bundle.lab)[:-1] if bundle.lab else []
    if bundle.lab and bundle.record.startswith(bundle.lab.removesuffix(posixpath.basename(bundle.lab))):
        return around_the_lab
    return list(dict.fromkeys([*around_the_lab, *_list_prefixes(bundle.record)[:-1]]))


def _choose_stand_ins(bundle: Bundle, folders: list[str]) -> dict[str, str]:
    """Number the folders. One that a record names, on the way to one of its tables, must keep its name."""
    if not folders:
        return {}
    named = {part for file in _list_named_files(bundle) for part in file.split("/")}
    taken = {*named, *(stand_in for name in bundle.files for stand_in in STAND_IN.findall(name))}
    free = (name for number in count(1) if (name := f"folder-{number}") not in taken)
    return {folder: next(free) for folder in folders if posixpath.basename(folder) not in named}


def _list_named_files(bundle: Bundle) -> Iterator[str]:
    with suppress(InputError):
        lab = lab_in(bundle)
        yield from filter(None, (lab.logo, lab.templates))
    for name in {bundle.record, *RecordIndex.of(bundle).records}:
        with suppress(InputError):
            yield from parse_record(name, bundle.files[name]).files
