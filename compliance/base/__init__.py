"""What every other package uses: errors, bundles, wording, progress and size limits."""
