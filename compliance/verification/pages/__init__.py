"""Reading what a report's pages show, from their drawing instructions, and holding it against the signed result."""
