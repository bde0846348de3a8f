"""The sizes past which a search is refused at once, rather than left to run out of memory."""

MOST_AT_ONCE = 100_000  # candidates in a batch, or rabbits
MOST_PARAMETERS = 5_000  # that vary, over all of a list of spaces


def check_count(name: str, value: int) -> int:
    """Return a batch's or a population's size, if it is within the limit."""
    if value > MOST_AT_ONCE:
        raise ValueError(
            f"{name} is limited to {MOST_AT_ONCE:,}, since that many candidates are held at once; "
            f"this search would have {value:,}. Lower {name}, or leave it out."
        )
    return value


def check_width(n_parameters: int) -> None:
    """Refuse a space that is too wide to be searched."""
    if n_parameters > MOST_PARAMETERS:
        raise ValueError(
            f"A search is limited to {MOST_PARAMETERS:,} parameters, counted over all its spaces; "
            f"param_space has {n_parameters:,}."
        )
