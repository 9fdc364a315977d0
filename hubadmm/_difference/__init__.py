"""Compare the networks of two groups of rows: which nodes are rewired, and which edges changed."""
