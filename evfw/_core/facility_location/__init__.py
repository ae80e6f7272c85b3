"""Facility location: greedy construction, local search and a dual bound."""
