"""Linear algebra, pairs of nodes, compilation, threads and the memory guard."""
