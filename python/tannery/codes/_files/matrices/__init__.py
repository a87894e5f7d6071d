"""From what any format may hold to H: lists of indices, base matrices and named arrays."""
