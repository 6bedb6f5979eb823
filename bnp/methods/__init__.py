"""The methods of the portfolio, one per file or folder. None knows another."""
