import sys

from damx.cli import main

sys.exit(main())
