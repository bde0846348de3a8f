"""Tuners given equal processor time, on thousands of rows."""
