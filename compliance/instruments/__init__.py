"""Which calibration governs an instrument on the day of a test, and whether it is still valid."""
