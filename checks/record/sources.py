"""The keys that a record takes from its exports."""

import re
from collections.abc import Iterator
from itertools import groupby

from compliance.base.wording import counted, quoted
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.quantities.values import Source
from compliance.tables.rows import describe_rows

ID = "record.sources"
FAILURE = re.compile(r"(?i)n\.?ok|ng|n\.?i\.?o\.?|not.ok|fail(ed)?|bad|invalid|reject(ed)?|out.of.tol.*")


@check(ID)
def check_sources(case: AnyCase) -> Iterator[Finding]:
    """Each key that `[sources]` takes from an export has the value that the export holds."""
    for key in case.sourced_keys:
        if not key.agrees:
            stated = "The record leaves it out" if key.stated is None else f"The record has {key.stated}"
            yield Finding(
                ID,
                Status.FAIL,
                key.key,
                f"{key.key} is {key.exported} in {key.source}. {stated}.",
                source=key.source,
                action="Put back whichever was changed. If the export is wrong, take the key out of [sources], and "
                "record why in the lab's history.",
            )
    confirmed = sorted((key for key in case.sourced_keys if key.agrees), key=lambda key: key.source.file)
    for file, of_file in groupby(confirmed, key=lambda key: key.source.file):
        keys = list(of_file)
        remarks = [key.remark for key in keys if key.remark]
        rows: dict[str, dict[str, None]] = {}
        for key in keys:
            for column, words in case.record.sources[key.key].rows.items():
                rows.setdefault(column, {}).update(dict.fromkeys(words))
        if rows:
            remarks.append(f"Only the rows that have {describe_rows(rows)} are read.")
        yield Finding(
            ID,
            Status.PASS,
            file,
            " ".join((f"The record has {counted(len(keys), 'value')} from {file}.", *remarks)),
            source=Source(file),
            evidence=tuple({"key": key.key, "value": str(key.exported), "place": str(key.source)} for key in keys),
        )


@check(f"{ID}.evidence")
def check_sources_as_evidence(case: AnyCase) -> Iterator[Finding]:
    """A reading from after a run is not another key's reading, and no word for a failure is taken to mean a pass."""
    sources, action = case.record.sources, "Correct the cell's profile, and import again with --force."
    for key, source in sources.items():
        table, problem = key.rpartition(".")[0], ""
        twins = [other for other in sources if other != key and other.rpartition(".")[0] == table]
        if key.endswith("_after") and (twins := [other for other in twins if sources[other] == source]):
            problem = f"{key} is read from the same place in {source.file} as {twins[0]}, so it shows no change."
        elif words := [word for word, meaning in source.means.items() if meaning == "pass" and FAILURE.fullmatch(word)]:
            problem = f"For {key}, {quoted(words[0])} in {source.file} is taken to mean pass."
        if problem:
            yield Finding(f"{ID}.evidence", Status.MISSING, key, problem, source=Source(source.file), action=action)
