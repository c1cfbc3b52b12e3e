"""What users write: pydantic models of the TOML records."""
