import sys

from cav_corridor_ros.cli import main

sys.exit(main())
