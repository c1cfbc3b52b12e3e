"""What a check is, how checks are found, and how they are run so that silence is never a pass.

The names here are those that a lab's own check may import.
"""

from compliance.checking.model import check
from compliance.findings.compare import judge_value
from compliance.quantities.steps import step
from compliance.rules.traits import Trait

__all__ = ["Trait", "check", "judge_value", "step"]
