"""What every part requires of a `family` record, and what no check of one covers."""

REQUIRED = ("family.test", "family.unlisted", "standard")


UNCHECKED = (
    "that the engines tested are the family's worst configuration, on each of its fuels, and were aged as engines in "
    "use are; that the useful life suits the equipment; smoke and not-to-exceed standards; production-line testing, "
    "credits and evaporative emissions; and what each test's own report lists as not checked"
)
