"""Which channels the columns of an export seem to hold. It only advises: no record is read by it."""
