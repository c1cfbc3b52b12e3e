"""What a report embeds: the manifest, the inputs, the result and the expectation suites."""
