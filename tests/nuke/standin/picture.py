"""What passes between nodes."""

from dataclasses import dataclass, replace

import numpy as np

RGBA = ("rgba.red", "rgba.green", "rgba.blue", "rgba.alpha")


@dataclass(frozen=True)
class Picture:
    """Planes by channel that cover `box`, which is x, y, width and height, with y downwards."""

    channels: dict
    box: tuple
    format: tuple
    aspect: float = 1.0

    @property
    def rgb(self):
        return np.dstack([self.plane(name) for name in RGBA[:3]])

    def plane(self, name, box=None):
        """A channel over any box. It is black where the picture has nothing."""
        if box in (None, self.box) and name in self.channels:
            return self.channels[name]
        x, y, width, height = box or self.box
        if name not in self.channels:
            return np.zeros((height, width), np.float32)
        rows, columns = np.arange(height) + y - self.box[1], np.arange(width) + x - self.box[0]
        bordered = np.pad(self.channels[name], 1)
        return bordered[np.ix_(rows.clip(-1, self.box[3]) + 1, columns.clip(-1, self.box[2]) + 1)]

    def within(self, box):
        planes = {name: self.plane(name, box) for name in self.channels}
        return replace(self, channels=planes, box=box)

    def extended(self, box):
        """Over any box, with the edge pixels repeated beyond its own.

        learn.foundry.com/nuke/content/comp_environment/reformatting_elements/adjusting_bbox.html
        """
        if box == self.box:
            return self
        rows, columns = (
            (np.arange(box[2 + axis]) + box[axis] - self.box[axis]).clip(0, self.box[2 + axis] - 1)
            for axis in (1, 0)
        )
        planes = {name: plane[np.ix_(rows, columns)] for name, plane in self.channels.items()}
        return replace(self, channels=planes, box=box)


def union(a, b):
    corners = np.array([[*p.box[:2], p.box[0] + p.box[2], p.box[1] + p.box[3]] for p in (a, b)])
    start, end = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
    return (*start.tolist(), *(end - start).tolist())
