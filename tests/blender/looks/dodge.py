"""A third party's graph, found on `TONEFOLD_PLUGIN_PATH` while the extension is built."""

import tonefold
from tonefold import graph


class Dodge(tonefold.GraphOperator):
    name = "dodge"
    parameters = (
        tonefold.Parameter("size", float, 0.1, "The blur.", range=(0.01, 0.3)),
        tonefold.Parameter("bands", int, 2, "Any whole number.", range=(1, 9)),
        tonefold.Parameter("show", str, "picture", "What.", choices=("picture", "surroundings")),
    )

    def graph(self, colour, headroom, settings):
        colour = graph.maximum(colour, 0)
        small = graph.shrink(colour / (colour + 1))
        around = graph.enlarge(graph.blur(graph.blur(small, 0.02), settings["size"]))
        if settings["show"] == "surroundings":
            return around
        return colour / (around * settings["bands"] + colour + (0.1, 0.2, 0.3))


@tonefold.hookimpl
def tonefold_operators():
    return [Dodge()]
