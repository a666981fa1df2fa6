"""Answers the tests inside Blender with what Tonefold itself gives, on arrays in files."""

import dataclasses
import json
import sys

import numpy as np

import tonefold
from tonefold import shots
from tonefold._core.display import SRGB


def tonemap(path, space=None, shot=None, frame=0, peak=None, **arguments):
    if peak:
        arguments["display"] = dataclasses.replace(SRGB, peak=peak)
    pixels = np.load(path)
    pixels[..., :3] = tonefold.convert(pixels[..., :3], space)
    scene = shots.Shot.load(shot).scene(frame) if shot else None
    if "measured_on" in arguments:
        measured = np.load(arguments.pop("measured_on"))
        scene = tonefold.analyse(measured, **arguments)
    result = tonefold.tonemap(pixels, scene=scene, **arguments)
    if space:
        result[..., :3] = tonefold.convert(result[..., :3], target=space)
    np.save(path, result)


if __name__ == "__main__":
    for line in sys.stdin:
        tonemap(**json.loads(line))
        print("done", flush=True)
