"""The calculations that tests under every part share."""
