"""Two-stage branch and bound on the joint dual."""
