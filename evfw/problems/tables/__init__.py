"""A problem from spreadsheets and data frames. `steiner.py` joins these parts."""
