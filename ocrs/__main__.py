import sys

from ocrs.cli import main

sys.exit(main())
