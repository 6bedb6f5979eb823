"""The master problem and its SCIP plugins."""
