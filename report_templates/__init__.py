"""Templates, styles and fonts of the reports; installed as `compliance.templates`."""
