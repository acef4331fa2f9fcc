import sys

from ddfs_node.cli import main

sys.exit(main())
