"""From a table of fields to a matrix. `pipeline` has the steps."""
