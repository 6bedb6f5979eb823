"""The least error with at most k bicliques: the methods, and the result that they lead to."""
