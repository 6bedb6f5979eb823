"""From text to a table of fields. `tabular` chooses the syntax."""
