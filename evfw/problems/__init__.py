"""The problems: validated, immutable data, and the heuristic that serves one scenario."""
