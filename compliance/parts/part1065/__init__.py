"""40 CFR Part 1065: how engines are tested today, whichever part sets their standards."""
