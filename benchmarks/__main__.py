"""Run the benchmarks that the command line names, or all of them."""

import sys

from benchmarks import commands, estimators, studies
from benchmarks.harness import main

sys.exit(main([*studies.CASES, *commands.CASES, *estimators.CASES]))
