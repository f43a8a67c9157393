import sys

from ocrs.cli import run_as_process

sys.exit(run_as_process())
