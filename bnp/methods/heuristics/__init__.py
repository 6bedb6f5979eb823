"""Methods that find solutions and prove nothing."""
