"""Everything that the driver can run. `portfolios.py` is the table of what runs when."""
