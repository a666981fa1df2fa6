"""Tonefold: Nuke runs this in every session."""

import nuke

nuke.pluginAddPath("./python")


def _tonefold_before_render() -> None:
    from tonefold_nuke import renders

    renders.check()


nuke.addBeforeRender(_tonefold_before_render)
