"""From the bytes of a TOML file or a workbook form to a record."""
