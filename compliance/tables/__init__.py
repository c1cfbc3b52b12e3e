"""From exported files to channels in known units, cut into the intervals that are averaged."""
