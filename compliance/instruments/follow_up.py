"""Kept until its last caller has moved."""

from compliance.instruments.propane_checks import judge_follow_up as follow_up

__all__ = ["follow_up"]
