"""The form in which a record is entered or corrected. `pages/entry.py` has its addresses."""
