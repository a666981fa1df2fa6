"""Tonefold: `nuke -ti tonefold_bake.py SCRIPT.nk` bakes a script before it goes to a farm."""

import sys

from tonefold_nuke import headless

sys.exit(headless.main(sys.argv[1:]))
