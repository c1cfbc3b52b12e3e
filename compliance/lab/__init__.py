"""The archive around a record: finding calibrations, and which of them decides."""
