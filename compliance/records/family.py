"""Moved: import from the modules below."""

from compliance.records.kinds.family import *  # noqa: F403
