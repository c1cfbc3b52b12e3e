"""What sets a lab's own checks apart: their findings name their package, and their mistakes are contained."""

import json
import math
import re

from compliance.findings import Finding, Status

# A check that called sys.exit() would otherwise end the command with the exit status of a pass.
CRASHES = (Exception, SystemExit)
_TEXTS = ("id", "subject", "message", "citation", "unit", "limit_text", "action", "add", "add_to", "value_text")


def cited(citation: str, package: str) -> str:
    """Add the name of a lab's package to a citation, since the package owns the check's limits."""
    if not package:
        return citation
    return f"{citation} (package {package})" if citation else f"package {package}"


def package_in(citation: str) -> str:
    """Find the package that `cited` added to a citation, or ""."""
    named = re.search(r"(?:^|\()package (\S+ [^\s)]+)\)?$", citation)
    return named[1] if named else ""


def require_sound(finding: object) -> None:
    """Raise for a finding that no report could hold, and for a pass of a value that is not a number."""
    if not isinstance(finding, Finding):
        raise TypeError(f"it yielded a {type(finding).__name__}, not a Finding")
    for name in _TEXTS:
        if not isinstance(getattr(finding, name), str):
            raise TypeError(f"the {name} of its finding is not text")
    are_nan = [math.isnan(number) for number in (finding.value, finding.limit, finding.margin) if number is not None]
    if any(are_nan) and finding.status == Status.PASS:
        raise ValueError("it passed a value that is not a number")
    json.dumps([[*map(dict, finding.evidence)], finding.declared, finding.unconfirmed], allow_nan=False)
