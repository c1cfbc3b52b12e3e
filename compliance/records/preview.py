"""Moved: import from the modules below."""

from compliance.records.dates import precedes as precedes
from compliance.records.kinds import CVS_CALIBRATIONS as CVS_CALIBRATIONS
from compliance.records.kinds import INSTRUMENT_KINDS as INSTRUMENT_KINDS
from compliance.records.kinds import MAINTENANCE as MAINTENANCE
from compliance.records.related import MOST_PREDECESSORS as MOST_PREDECESSORS
from compliance.records.related import UsesInstruments as UsesInstruments
from compliance.records.related import find_related_records as find_related_records
from compliance.records.related import list_related_instruments as list_related_instruments
from compliance.records.summary import RECORD_FILE as RECORD_FILE
from compliance.records.summary import RECORD_FILES as RECORD_FILES
from compliance.records.summary import RecordSummary as RecordSummary
from compliance.records.summary import read_keys_leniently as read_keys_leniently
from compliance.records.summary import read_text_value as read_text_value
from compliance.records.summary import summarize_instrument_record as summarize_instrument_record

loose_keys = read_keys_leniently
text_in = read_text_value
Entry = RecordSummary
peek = summarize_instrument_record
relevant = find_related_records
instruments_behind = list_related_instruments
