"""The built-in problems as mixed-integer programs, for the exact method."""
