"""The driver and its scheduler, what a method and a derivation are, and the bounds of a run.

Start at `driver.py`. Nothing here knows a particular method: the driver is given their table.
"""
