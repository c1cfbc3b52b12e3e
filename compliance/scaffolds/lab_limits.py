"""A lab's own limits, each beside the rule's."""

from collections.abc import Iterator
from dataclasses import dataclass

from compliance.evaluation.evaluator import apply_lab_policy
from compliance.findings.limit import Limit
from compliance.parts import PROCEDURES
from compliance.parts.procedure import Procedure
from compliance.records.lab import LAB_FILE, Lab
from compliance.scaffolds.lab_changes import Problem


@dataclass(frozen=True)
class LimitInLab:
    procedure: Procedure
    name: str
    """Its key, without the name of its procedure."""
    rule: Limit
    """As it is without the lab's policy."""
    applied: Limit
    is_refused: bool
    """Whether the policy would loosen it, and so is not followed."""


def list_limits(lab: Lab, procedure: Procedure) -> list[LimitInLab]:
    applied, loosened = apply_lab_policy(lab, LAB_FILE, procedure)
    return [
        LimitInLab(procedure, name, rule, applied[name], name in loosened) for name, rule in procedure.limits.items()
    ]


def find_limit(lab: Lab, key: str) -> list[LimitInLab]:
    """The limit of this key, in each procedure that has it."""
    alone = {key: lab.policy.limits[key]} if key in lab.policy.limits else {}
    lab = lab.model_copy(update={"policy": lab.policy.model_copy(update={"limits": alone})})
    found: list[LimitInLab] = []
    for procedure in PROCEDURES:
        applied, loosened = apply_lab_policy(lab, LAB_FILE, procedure)
        names = (name for name, rule in procedure.limits.items() if key in (name, rule.key))
        found += (
            LimitInLab(procedure, name, procedure.limits[name], applied[name], name in loosened) for name in names
        )
    return found


def find_idle_policy(lab: Lab, key: str) -> Iterator[Problem]:
    """Why a policy cannot do what its author means: no procedure would follow it, or no value could meet it."""
    limits = [one for one in find_limit(lab, key) if one.rule.key == key]
    policy = lab.policy.limits.get(key)
    location = ("policy", "limits", key, "min" if policy and policy.max is None else "max")
    if limits and all(one.is_refused for one in limits):
        yield location, ": this would loosen the limit, which a lab may only tighten."
    elif limits and all(one.applied.low > one.applied.high for one in limits):
        yield location, ": the lower bound would be above the upper one, so that nothing could pass."
