"""Methods that find lower bounds."""
