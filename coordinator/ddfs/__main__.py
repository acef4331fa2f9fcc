import sys

from ddfs.cli import main

sys.exit(main())
