"""Which files belong together, by the patterns of a cell's profiles."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

from compliance.base.errors import InputError
from compliance.base.wording import listed, quoted
from compliance.importing.profiles import OpenProfile
from compliance.records.name_patterns import NamePattern
from compliance.records.profile import ProfileFile


@dataclass(frozen=True)
class Match:
    """A file that fits a pattern."""

    path: PurePath
    pattern: NamePattern

    @cached_property
    def name(self) -> str:
        """As much of its path as the pattern covers."""
        return "/".join(self.path.parts[-self.pattern.depth :])

    @cached_property
    def folder(self) -> tuple[str, ...]:
        return self.path.parts[: -self.pattern.depth]

    @property
    def parts(self) -> dict[str, str]:
        return self.pattern.split(self.name)


@dataclass(frozen=True)
class Group:
    """The files of one record, by their names in its profile."""

    profile: OpenProfile
    members: Mapping[str, Match]
    problems: tuple[str, ...] = ()

    @property
    def main(self) -> Match:
        return next(iter(self.members.values()))

    @property
    def parts(self) -> dict[str, str]:
        return {key: text for member in reversed(list(self.members.values())) for key, text in member.parts.items()}

    def is_shared(self, role: str) -> bool:
        """Whether a file's name says too little to make it this record's alone."""
        own, main = self.members[role].pattern.formats.keys(), self.main.pattern.formats.keys()
        return _is_read_by_rows(self.profile.profile.files[role]) or not (main <= own or "id" in own)


def group_files(paths: Sequence[PurePath], profiles: Sequence[OpenProfile]) -> tuple[list[Group], set[PurePath]]:
    """Groups the files around each main one. Also returns those that a profile says to ignore."""
    patterns = {file.pattern for profile in profiles for file in profile.profile.files.values()}
    unwanted = {NamePattern(text) for profile in profiles for text in profile.profile.ignore}
    matches: dict[NamePattern, list[Match]] = {pattern: [] for pattern in patterns | unwanted}
    for path in paths:
        fitting = [match for pattern in matches if pattern.fits((match := Match(path, pattern)).name)]
        for match in fitting:
            if match.pattern.fixed_length == max(other.pattern.fixed_length for other in fitting):
                matches[match.pattern].append(match)
    groups = [group for profile in profiles for group in _group_by_profile(profile, matches)]
    return groups, {match.path for pattern in unwanted - patterns for match in matches[pattern]}


def _group_by_profile(profile: OpenProfile, matches: Mapping[NamePattern, list[Match]]) -> Iterator[Group]:
    (main_role, main_file), *others = profile.profile.files.items()
    mains = matches[main_file.pattern]
    for main in mains:
        members = {main_role: main}
        problems: list[str] = []
        for role, file in others:
            try:
                if member := _find_member(main, mains, file, matches[file.pattern]):
                    members[role] = member
            except InputError as error:
                problems += error.sentences
        yield Group(profile, members, tuple(dict.fromkeys(problems)))


def _find_member(main: Match, mains: Sequence[Match], file: ProfileFile, candidates: Sequence[Match]) -> Match | None:
    if file.pattern == main.pattern:
        return main
    parts = main.parts
    expected = re.sub(r"\{([\w.]+)[^}]*\}", lambda part: parts.get(part[1], "*"), file.file)
    wanted = NamePattern(expected) if not re.search("[{}]", expected) else file.pattern
    is_unnamed = parts.keys().isdisjoint(file.pattern.formats)
    by_rows = _is_read_by_rows(file)
    fitting = [match for match in candidates if match.folder == main.folder and wanted.fits(match.name)]
    if not fitting and is_unnamed and by_rows:
        fitting = [match for match in candidates if match.folder == main.folder[:-1]]
    if not fitting:
        if file.optional:
            return None
        raise InputError(f"{main.name} comes without {quoted(expected)}. Put that file beside it, and import again.")
    if len(fitting) > 1:
        names = listed((match.name for match in fitting), "or")
        raise InputError(f"{main.name} could go with {names}. Move those that are not its own to another folder.")
    if is_unnamed and not by_rows and sum(other.folder == main.folder for other in mains) > 1:
        raise InputError(
            f"{fitting[0].name} could go with {main.name} or with another file beside it. Give each record's files a "
            "folder of their own, or put {id} in the names in the profile."
        )
    return fitting[0]


def _is_read_by_rows(file: ProfileFile) -> bool:
    return any(names_a_part(value) for values in file.rows.values() for value in values)


def names_a_part(text: str) -> bool:
    """Whether a value under `rows` is taken from the record, as "{id}" is."""
    return bool(re.fullmatch(r"\{[\w.]+\}", text))
