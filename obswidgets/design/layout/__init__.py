"""Which level of each factor every plot has, and what is irregular about that."""
