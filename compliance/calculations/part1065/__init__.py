"""40 CFR Part 1065: how engines are tested today, whichever part sets their standards."""

# The word in the profile of every record that is calculated here.
PROFILE_WORD = "part-1065"
