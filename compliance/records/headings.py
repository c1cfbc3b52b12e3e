"""Moved: import from the modules below."""

from compliance.records.kinds import TEST as TEST
from compliance.records.related import find_family_tests as find_family_tests
from compliance.records.summary import RecordSummary as RecordSummary
from compliance.records.summary import summarize_record as summarize_record

Heading = RecordSummary
heading_of = summarize_record
members_of = find_family_tests
