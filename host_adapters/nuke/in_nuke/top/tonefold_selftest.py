"""Tonefold: `nuke -ti tonefold_selftest.py [OPERATOR...]` checks the gizmos in this Nuke."""

import sys

from tonefold_nuke import selftest

sys.exit(selftest.main(sys.argv[1:]))
