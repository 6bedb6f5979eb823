"""Input and output: readers, stored files and pictures."""
