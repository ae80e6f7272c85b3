"""Loops in vector lanes, and the choice of instruction set."""
