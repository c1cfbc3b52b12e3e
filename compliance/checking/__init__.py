"""What a check is, how checks are found, and how they are run so that silence is never a pass.

The names here are those that a lab's own check may import.
"""

from compliance.checking.discovery import ENTRY_POINT_GROUP as ENTRY_POINT_GROUP
from compliance.checking.discovery import LOAD_FAILURE as LOAD_FAILURE
from compliance.checking.discovery import installed_checks as installed_checks
from compliance.checking.model import AnyCase as AnyCase
from compliance.checking.model import Case as Case
from compliance.checking.model import Check as Check
from compliance.checking.model import Registry as Registry
from compliance.checking.model import check
from compliance.checking.running import run_checks as run_checks
from compliance.findings.compare import judge_value
from compliance.quantities.steps import step
from compliance.rules.traits import Trait

__all__ = ["Trait", "check", "judge_value", "step"]
