"""The forms with which exports are brought in, and a cell's profile is written."""
