"""Questions about many records at once: what is due, which tests are in doubt, and the audit."""
