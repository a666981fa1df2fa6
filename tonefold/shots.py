"""Batches and sequences of files, and statistics that hold steady over a shot."""

from ._shots.cluster import Cluster
from ._shots.job import Job, Outcome
from ._shots.local import Local
from ._shots.measure import Measurement, measure
from ._shots.render import render
from ._shots.sequence import FrameSequence, format_frames, parse_frames
from ._shots.shot import Shot, Timing
from ._shots.source import Source
from ._shots.survey import measure_files

__all__ = [
    "Cluster",
    "FrameSequence",
    "Job",
    "Local",
    "Measurement",
    "Outcome",
    "Shot",
    "Source",
    "Timing",
    "format_frames",
    "measure",
    "measure_files",
    "parse_frames",
    "render",
]
