"""The paper's method: chromosomes, decoding and BRKGA, for any problem."""
