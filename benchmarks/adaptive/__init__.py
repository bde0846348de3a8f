"""The adaptive mode of `minimize`: choosing its constants, and judging it."""
