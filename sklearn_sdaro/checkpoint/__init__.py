"""The log of a search, its formats, and what makes two searches the same."""
