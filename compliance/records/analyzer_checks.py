"""Moved: import from the modules below."""

from compliance.records.kinds.analyzer_check import *  # noqa: F403
