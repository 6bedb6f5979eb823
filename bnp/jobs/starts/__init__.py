"""A solution that the user brings: read, repaired, checked, and kept as far as possible."""
