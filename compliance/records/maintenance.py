"""Moved: import from the modules below."""

from compliance.records.kinds.maintenance import *  # noqa: F403
