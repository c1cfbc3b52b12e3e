"""From a heap of exports to drafts. No file is passed over in silence."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path, PurePath

from compliance.base.errors import InputError
from compliance.base.wording import listed, name_some, quoted
from compliance.importing.draft import Draft
from compliance.importing.drafts import make_draft
from compliance.importing.grouping import Group, group_files
from compliance.importing.profiles import OpenProfile
from compliance.records.dotted_keys import locate
from compliance.records.kinds import MAP, TEST
from compliance.records.names import is_same_name
from compliance.store.survey import could_be_data
from compliance.tables.entries import NoMeaningError
from compliance.tables.rows import NoSuchRowError

# What messages call an export, and the function that makes its drafts or raises InputError.
Attempt = tuple[str, Callable[[], list[Draft]]]
Read = Callable[[PurePath], bytes]


def draft_exports(
    asked: Sequence[PurePath],
    beside: Sequence[PurePath],
    profiles: Sequence[OpenProfile],
    read: Read,
    typed: Mapping[str, str],
) -> list[Attempt]:
    """An attempt for each main file, with tests last, as they draw on maps. `beside` may complete those `asked`."""
    _require_known_keys(typed, profiles)
    by_main, left, ignored = sort_exports(asked, beside, profiles)
    attempts: list[Attempt] = [(groups[0].main.name, partial(draft_groups, groups, read, typed)) for groups in by_main]
    left = [path for path in left if not (attempts and path in ignored)]
    if strays := [path for path in left if not (attempts and isinstance(path, Path)) or could_be_data(path)]:
        attempts.append((strays[0].name, partial(_refuse_strays, strays, profiles)))
    return attempts


def sort_exports(
    asked: Sequence[PurePath], beside: Sequence[PurePath], profiles: Sequence[OpenProfile]
) -> tuple[list[list[Group]], list[PurePath], set[PurePath]]:
    """The groups of each main file, the files that are in none, and those that a profile says to ignore."""
    groups, ignored = group_files([*asked, *beside], profiles)
    wanted = set(asked)
    by_main: dict[PurePath, list[Group]] = {}
    # By its id, "T-1" comes before "T-1 - Copy".
    groups.sort(key=lambda group: (group.profile.kind == TEST, group.profile.kind == MAP, group.parts.get("id", "")))
    for group in groups:
        own = (member.path for role, member in group.members.items() if not group.is_shared(role))
        if not wanted.isdisjoint((group.main.path, *own)):
            by_main.setdefault(group.main.path, []).append(group)
    taken = {member.path for of_file in by_main.values() for group in of_file for member in group.members.values()}
    return list(by_main.values()), [path for path in asked if path not in taken], ignored


def _require_known_keys(typed: Mapping[str, str], profiles: Sequence[OpenProfile]) -> None:
    for key in typed:
        problems = []
        for profile in profiles:
            try:
                locate(profile.model, key)
            except ValueError as error:
                problems.append(str(error))
        if len(problems) == len(profiles):
            raise InputError(problems[-1], fields=("values",))
        if key.partition(".")[0].strip().lower() in ("kind", "data", "sources"):
            raise InputError(f"{key} is for the profile to say. Leave it out.", fields=("values",))


def draft_groups(groups: Sequence[Group], read: Read, typed: Mapping[str, str]) -> list[Draft]:
    """The records of one main file. A profile whose rows, words or other files are not there is for other exports."""
    drafts: dict[str, Draft] = {}
    unfit: list[InputError] = []
    for group in groups:
        try:
            if group.problems:
                unfit.append(InputError(*group.problems))
            else:
                drafts[group.profile.name] = make_draft(group, read, typed)
        except (NoSuchRowError, NoMeaningError) as error:
            unfit.append(error)
    if not drafts:
        raise InputError(*dict.fromkeys(sentence for error in unfit for sentence in error.sentences))
    of_engines = [name for name, draft in drafts.items() if draft.keys["kind"] in (TEST, MAP)]
    ids = [str(draft.keys["id"]) for draft in drafts.values()]
    if len(of_engines) > 1 or any(is_same_name(one, other) for at, one in enumerate(ids) for other in ids[:at]):
        raise InputError(
            f"{groups[0].main.name} fits {listed(drafts)}. Tell them apart by a key that has means, or name the one "
            "to use.",
            fields=("profile",),
        )
    return list(drafts.values())


def _refuse_strays(strays: Sequence[PurePath], profiles: Sequence[OpenProfile]) -> list[Draft]:
    mains = dict.fromkeys(quoted(next(iter(profile.profile.files.values())).file) for profile in profiles)
    raise InputError(
        f"No record was made of {name_some(path.name for path in strays)}. A record begins with a file named "
        f"{listed(mains, 'or')}. Check that that file is there. Add any other to the profile's [files] or its ignore."
    )
