"""The first release of this package. ``measuring`` puts it on the path before anything imports the package."""

# ruff: noqa: F401

from benchmarks.ours import everyday
from benchmarks.physics import loops, powers, q_sums, recurrence, word_sums
