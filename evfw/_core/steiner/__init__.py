"""Steiner trees: construction, local search, bounds and decoders."""
