"""What sets a lab's own checks apart: their findings name their package, and their slips are contained."""

import json
import math
import re
import sys
from contextlib import AbstractContextManager, redirect_stdout

from compliance.findings import Finding, Status

# A check that called sys.exit() would otherwise end the command with the exit status of a pass.
CRASHES = (Exception, SystemExit)
_TEXTS = ("id", "subject", "message", "citation", "unit", "limit_text", "action", "add", "add_to", "value_text")


def printing_aside() -> AbstractContextManager[object]:
    """Under --json, standard output holds nothing else."""
    return redirect_stdout(sys.stderr)


def cited(citation: str, package: str) -> str:
    """The package owns the check's limits, so it is named wherever a citation is."""
    if not package:
        return citation
    return f"{citation} (package {package})" if citation else f"package {package}"


def package_in(citation: str) -> str:
    """The package that `cited` named, or ""."""
    named = re.search(r"(?:^|\()package (\S+ [^\s)]+)\)?$", citation)
    return named[1] if named else ""


def require_sound(finding: object) -> None:
    """Raises for a finding that no report could hold, and for a pass of a value that is not a number."""
    if not isinstance(finding, Finding):
        raise TypeError(f"it yielded a {type(finding).__name__}, not a Finding")
    for name in _TEXTS:
        if not isinstance(getattr(finding, name), str):
            raise TypeError(f"the {name} of its finding is not text")
    are_nan = [math.isnan(number) for number in (finding.value, finding.limit, finding.margin) if number is not None]
    if any(are_nan) and finding.status == Status.PASS:
        raise ValueError("it passed a value that is not a number")
    json.dumps([[*map(dict, finding.evidence)], finding.declared, finding.unconfirmed], allow_nan=False)
