"""The keys that a record takes from its exports."""

from collections.abc import Iterator
from itertools import groupby

from compliance.base.wording import counted
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.quantities.values import Source
from compliance.tables.rows import describe_rows

ID = "record.sources"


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
