"""What a lab's history means. `compliance.store.history` reads and writes it."""
