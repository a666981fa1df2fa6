"""A small ray tracer for the two scenes of the light-field experiment.

Metres, with the screen in the plane z = 0, y up, and the observer at positive z.
"""

import numpy as np

from . import arrays
from .language import Picture, Plane, Static, Vec2, Vec3, kernel, ti

_FAR = 1e9
_SPHERE_RADIUS = 0.15
_POINT_LIGHTS = (((1.2, 0.25, -0.55), 1000), ((0, 0.6, 1), 1), ((-1.2, 0.25, 0.2), 1))
_FLOOR, _PILLAR_TOP, _PILLAR_RADIUS = -0.12, 0.11, 0.024
_SUNS = (
    ((-0.8, 0.25, -1), (26, 19, 11)),
    ((0.1, 0.8, -1), (1.2, 1.2, 1.2)),
    ((1.2, 0.5, -1), (0.3, 0.4, 0.7)),
)


@ti.func
def _round_hit(start: Vec3, direction: Vec3, radius: float) -> float:
    """The distance to a sphere about the origin; with y left at 0, to an upright cylinder."""
    a = direction.norm_sqr()
    nearest = -start.dot(direction) / a
    gap = radius**2 - (start + nearest * direction).norm_sqr()
    distance = nearest - ti.sqrt(ti.max(gap, 0.0) / a)
    return ti.select(gap > 0 and distance > 1e-4, distance, _FAR)


@ti.func
def _sphere(eye: Vec3, direction: Vec3) -> Vec3:
    colour, distance = Vec3(0), _round_hit(eye, direction, _SPHERE_RADIUS)
    if distance < _FAR:
        normal = (eye + distance * direction).normalized()
        banded = ti.sin(14 * normal.y + 3 * ti.sin(5 * normal.x)) > 0
        albedo = ti.select(banded, Vec3(0.7, 0.45, 0.25), Vec3(0.3, 0.45, 0.6))
        for position, power in ti.static(_POINT_LIGHTS):
            towards = Vec3(position) - _SPHERE_RADIUS * normal
            facing = ti.max(normal.dot(towards.normalized()), 0.0)
            gloss = ti.max(normal.dot((towards.normalized() - direction).normalized()), 0.0) ** 60
            colour += power * facing * (albedo + gloss) / towards.norm_sqr()
        colour += 0.01 * albedo
    return colour


@ti.func
def _first_surface(start: Vec3, direction: Vec3) -> Static:
    nearest, normal, level = _FAR, Vec3(0, 1, 0), Vec3(1, 0, 1)
    if direction.y < 0:
        distance = (_FLOOR - start.y) / direction.y
        if distance > 1e-4 and ((start + distance * direction) * level).norm() < 0.5:
            nearest = distance
    for row, column in ti.ndrange(3, 4):
        centre = Vec3(0.15 * column - 0.225, 0, 0.06 - 0.13 * row)
        distance = _round_hit((start - centre) * level, direction * level, _PILLAR_RADIUS)
        point = start + distance * direction
        if distance < nearest and _FLOOR < point.y < _PILLAR_TOP:
            nearest, normal = distance, ((point - centre) * level).normalized()
    return nearest, normal


@ti.func
def _sky(direction: Vec3) -> Vec3:
    sun = ti.max(direction.dot(Vec3(_SUNS[0][0]).normalized()), 0.0)
    clouds = 1 + 0.3 * ti.sin(40 * direction.y + 2 * ti.sin(9 * direction.x))
    colour = (Vec3(0.1, 0.17, 0.35) + Vec3(30, 20, 10) * sun**14) * clouds
    return colour * ti.select(direction.y < -0.02, Vec3(0.25, 0.3, 0.15), Vec3(1))


@ti.func
def _pillars(eye: Vec3, direction: Vec3) -> Vec3:
    distance, normal = _first_surface(eye, direction)
    colour = _sky(direction)
    if distance < _FAR:
        point = eye + distance * direction
        light = 0.15 + 0.3 * _sky(ti.math.reflect(direction, normal))
        for towards, power in ti.static(_SUNS):
            way = Vec3(towards).normalized()
            if normal.dot(way) > 0:
                blocked, _ = _first_surface(point, way)
                light += Vec3(power) * normal.dot(way) * (blocked == _FAR)
        tile = int(ti.floor(point.x / 0.075) + ti.floor(point.z / 0.075)) % 2
        colour = light * ti.select(normal.y > 0.5, Vec3(0.25 + 0.3 * tile), Vec3(0.7, 0.55, 0.4))
    return colour


@kernel
def _render(eyes: Plane, screen: Vec2, distance: float, scene: Static, out: Picture):
    for y, x in out:
        eye, total = Vec3(eyes[0, x], 0, distance), Vec3(0)
        for spot in range(4):
            across = (x + 0.25 + 0.5 * (spot % 2)) / out.shape[1] - 0.5
            up = 0.5 - (y + 0.25 + 0.5 * (spot // 2)) / out.shape[0]
            direction = (Vec3(across * screen.x, up * screen.y, 0) - eye).normalized()
            total += (_sphere if ti.static(scene == "sphere") else _pillars)(eye, direction) / 4
        out[y, x] = total


def render(
    scene: str, eyes: np.ndarray, height: int, screen: tuple[float, float], distance: float
) -> np.ndarray:
    """The scene through the screen, each column seen from its own place on the observer line."""
    out = arrays.picture((height, eyes.shape[1]))
    _render(arrays.upload(eyes), Vec2(screen), distance, scene, out)
    return arrays.download(out)
