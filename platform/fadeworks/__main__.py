import sys

from fadeworks.cli.main import main

sys.exit(main())
