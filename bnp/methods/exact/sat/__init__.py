"""Whether k bicliques suffice, by clause learning, with a refutation that can be checked."""
