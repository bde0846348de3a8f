"""Digests of what objects mean, equal from one process to the next.

They name checkpoints, so changing what any object digests to is a change of format.
"""

from sklearn_sdaro.checkpoint.digests import arrays, code, frames, objects  # noqa: F401 (handlers)
from sklearn_sdaro.checkpoint.digests.walk import OpaqueError, Unordered, Walk, digest

__all__ = ["OpaqueError", "Unordered", "Walk", "digest"]
