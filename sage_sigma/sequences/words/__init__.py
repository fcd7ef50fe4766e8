"""Harmonic sums as words: the fast route for polynomials in them, for their sums, convolutions and binomial sums."""
