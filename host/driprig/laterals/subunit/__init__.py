"""A subunit, or block: a manifold and the laterals that it feeds."""
