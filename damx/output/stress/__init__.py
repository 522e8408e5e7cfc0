"""From the stress at the points to the stresses and indices that results show."""
