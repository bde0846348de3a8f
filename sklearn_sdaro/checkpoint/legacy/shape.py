"""A part of the adaptive optimizer that 0.2.0 pickled, and that its moves no longer use."""


class Shape:
    """The directions along which a population lay."""
