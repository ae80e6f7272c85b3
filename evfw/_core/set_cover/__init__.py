"""Set cover: greedy construction, local search and a Lagrangian bound."""
