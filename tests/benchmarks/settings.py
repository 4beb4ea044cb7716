"""The product's own settings, on the benchmark's clock."""

from compliance.settings import *  # noqa: F403
from tests.benchmarks.clock import follow_clock

follow_clock()
