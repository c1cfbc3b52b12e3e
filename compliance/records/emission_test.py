"""Moved: import from the modules below."""

from compliance.records.kinds.emission_test import *  # noqa: F403
