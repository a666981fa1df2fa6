"""Checks, in a real Nuke, what the gizmos assume of it. It needs no files and leaves none."""

from __future__ import annotations

import contextlib
import functools
import os
import tempfile
import traceback
from pathlib import Path
from typing import Callable, Iterator

import nuke

from . import api, engine, project, stored
from .capture import Capture
from .node import ToneNode

_WIDTH, _HEIGHT = 64, 48
_POINTS = [(x + 0.5, y + 0.5) for x in range(4, _WIDTH, 14) for y in (5, 40)]
_COLOURS = ("rgba.red", "rgba.green", "rgba.blue")
_PIXEL_ASPECT = 2
# Runs and gaps, far from frame 1: a key whose frame Nuke has to guess lands elsewhere.
_FRAMES_WITH_GAPS = (1001, 1002, 1003, 1007, 1008, 1012)
_SAME_PICTURE_CODES = 0.01
_GRAPH_CODES = 3
_BLUR_TOLERANCE = 1.25
_LARGE_FORMAT = (512, 48)
_AWKWARD_NAME = "a [b] {c} 'd' $e \u00e9"


def main(arguments: list[str]) -> int:
    """`arguments` name the operators to check; by default all."""
    if any(node.Class() != "Viewer" for node in nuke.root().nodes()):
        print("Tonefold: the self-test clears the script, so it needs an empty one")
        return 2
    gizmos = engine.installed()["gizmos"]
    for name in set(arguments) - set(gizmos):
        print(f"Tonefold: no operator {name}; choose from {', '.join(gizmos)}")
        return 2
    checks: dict[str, Callable[[Path], None]] = {
        gizmos[name]: functools.partial(_operator_works, gizmos[name])
        for name in arguments or gizmos
    }
    checks.update({check.__name__.strip("_").replace("_", " "): check for check in _CHECKS})
    print(f"Tonefold self-test in Nuke {nuke.NUKE_VERSION_STRING}")
    failures = sum(not _passes(name, check) for name, check in checks.items())
    print(f"{len(checks) - failures} of {len(checks)} checks passed")
    return int(failures > 0)


def _passes(name: str, check: Callable[[Path], None]) -> bool:
    with tempfile.TemporaryDirectory(prefix="tonefold-") as folder:
        try:
            nuke.root()["first_frame"].setValue(1)
            nuke.root()["last_frame"].setValue(3)
            nuke.frame(1)
            check(Path(folder))
        except Exception:
            print(f"FAIL {name}\n{traceback.format_exc()}")
            return False
        finally:
            nuke.scriptClear()  # which also makes Reads let go of their files
    print(f"ok   {name}")
    return True


def _node(folder: Path, node_class: str = "Tonefold_reinhard") -> nuke.Node:
    """A gizmo on a coloured ramp of 12 stops that brightens with time and has a depth channel."""
    nuke.addFormat(f"{_WIDTH} {_HEIGHT} {_PIXEL_ASPECT} tonefold_selftest")
    ramp = f"pow(2, 12*x/{_WIDTH} - 6 + (frame - 1000*floor(frame/1000))/4)"
    scene = nuke.nodes.Expression(
        inputs=[nuke.nodes.Constant(format="tonefold_selftest")],
        expr0=ramp,
        expr1=f"{ramp}*(0.5 + y/{_HEIGHT})",
        expr2=f"{ramp}*0.6",
        channel3="alpha",
        expr3=f"clamp(y/{_HEIGHT // 4})",
    )
    deep = nuke.nodes.Copy(inputs=[scene, scene], from0="rgba.red", to0="depth.Z")
    node = nuke.createNode(node_class, inpanel=False)
    node.setSelected(False)
    node.setInput(0, deep)
    if not ToneNode(node).is_graph:
        node["bake_folder"].setValue(stored.escaped((folder / _AWKWARD_NAME).as_posix()))
    return node


def _source(node: nuke.Node) -> nuke.Node:
    source = node.input(0)
    assert source is not None, "the input came off"
    return source


def _samples(node: nuke.Node, channels: tuple[str, ...] = _COLOURS) -> list[float]:
    return [nuke.sample(node, name, x, y) for x, y in _POINTS for name in channels]  # type: ignore[arg-type]


def _code(light: float) -> float:
    """The 8-bit sRGB code, unrounded."""
    return 255 * (
        12.92 * light if light <= 0.0031308 else 1.055 * float(light ** (1 / 2.4)) - 0.055
    )


def _assert_alike(got: list[float], expected: list[float], what: str, codes: float = 1) -> float:
    error = max(abs(_code(a) - _code(b)) for a, b in zip(got, expected))
    assert error <= codes, f"{what}: off by {error:.2f} codes"
    return error


def _renders(node: nuke.Node, frame: int, folder: Path) -> bool:
    path = stored.escaped(folder.as_posix()) + "/render.%V.%d.exr"
    write = nuke.nodes.Write(inputs=[node], file=path, proxy=path, file_type="exr")
    try:
        nuke.execute(write, frame, frame)
    except RuntimeError:
        return False
    return True


@contextlib.contextmanager
def _proxy_mode() -> Iterator[None]:
    nuke.root()["proxy"].setValue(True)
    try:
        yield
    finally:
        nuke.root()["proxy"].setValue(False)


def _from_kernels(node: nuke.Node, folder: Path) -> list[float]:
    """What the worker makes of the input of a graph's node, at frame 1."""
    tone, result = ToneNode(node), Path(tempfile.mkdtemp(dir=folder)) / "result.exr"
    source = Capture(tone, result.parent).pictures(1)[0]
    engine.request(
        "bake",
        source={"path": str(source)},
        target={"path": str(result)},
        operator=tone.operator,
        parameters=tone.values_now(),
        working_space=project.working_space(),
    )
    return _samples(nuke.nodes.Read(file=stored.escaped(result.as_posix()), raw=True))


def _operator_works(node_class: str, folder: Path) -> None:
    node = _node(folder, node_class)
    source, starts_live = _source(node), ToneNode(node).is_live
    is_graph = ToneNode(node).is_graph
    assert _renders(node, 1, folder) == is_graph, "only a graph renders before Analyse or Bake"
    api.bake(node, [1])
    from_kernels = _from_kernels(node, folder) if is_graph else _samples(node)
    assert 0.1 < max(from_kernels) <= 1.0001, "the result is not a picture for a display"
    others = ("rgba.alpha", "depth.Z")
    assert _samples(node, others) == _samples(source, others), "other channels changed"
    sizes = [(n.width(), n.height(), n.bbox().w(), n.bbox().h()) for n in (node, source)]
    assert sizes[0] == sizes[1], f"the format or the bounding box changed: {sizes}"
    aspects = {
        n.pixelAspect() for n in (node, node if is_graph else ToneNode(node).inner("Result"))
    }
    assert aspects == {_PIXEL_ASPECT}, f"the pixel aspect changed: {aspects}"
    if is_graph:
        _assert_alike(_samples(node), from_kernels, "the graph against its kernel", _GRAPH_CODES)
    if starts_live:
        api.analyse(node, [1])
        _assert_alike(_samples(node), from_kernels, "Live against Baked")


def _live_follows_animation(folder: Path) -> None:
    node = _node(folder)
    node["tf_exposure"].setExpression("(1006 - frame)/2")
    node["frame_range"].setValue(",".join(map(str, _FRAMES_WITH_GAPS)))
    api.bake(node)
    api.analyse(node)
    for frame in _FRAMES_WITH_GAPS:
        nuke.frame(frame)
        node["mode"].setValue("Baked")
        from_kernels = _samples(node)
        node["mode"].setValue("Live")
        _assert_alike(_samples(node), from_kernels, f"frame {frame}")


def _missing_frames_are_errors(folder: Path) -> None:
    node = _node(folder)
    api.bake(node, [2, 4])
    rendered = [frame for frame in range(-1, 8) if _renders(node, frame, folder)]
    assert rendered == [2, 4], f"frames 2 and 4 are baked, but {rendered} render"


def _mix_and_mask(folder: Path) -> None:
    node = _node(folder)
    api.analyse(node, [1])
    halfway = [(a + b) / 2 for a, b in zip(_samples(node), _samples(_source(node)))]
    node["mix"].setValue(0.5)
    _assert_alike(_samples(node), halfway, "mix", _SAME_PICTURE_CODES)
    node["mix"].setValue(1)
    node.setInput(1, nuke.nodes.Expression(inputs=[_source(node)], channel3="alpha", expr3="0.5"))
    _assert_alike(_samples(node), halfway, "mask", _SAME_PICTURE_CODES)


def _proxy_mode_bakes_at_full_size(folder: Path) -> None:
    node = _node(folder)
    api.bake(node, [1])
    full_size = _samples(node)
    with _proxy_mode():
        api.bake(node, [1])
        assert nuke.root()["proxy"].value(), "proxy mode was left off"
        assert _renders(node, 1, folder), "the bake does not render in proxy mode"
    _assert_alike(_samples(node), full_size, "the bake made in proxy mode", _SAME_PICTURE_CODES)


def _use_aces() -> None:
    root = nuke.root()
    root["colorManagement"].setValue("OCIO")
    config = root["OCIO_config"]
    names = [name.split("\t")[0] for name in config.values()]  # type: ignore[attr-defined]
    config.setValue([name for name in names if "aces" in name][-1])
    root["workingSpaceLUT"].setValue("scene_linear")


def _aces_project(folder: Path) -> None:
    node = _node(folder)
    api.bake(node, [1])
    as_rec709 = _samples(node)
    _use_aces()
    api.bake(node, [1])
    from_kernels = _samples(node)
    assert from_kernels != as_rec709, "the working space made no difference"
    api.analyse(node, [1])
    _assert_alike(_samples(node), from_kernels, "Live against Baked")


def _saved_script_is_current_until_changed(folder: Path) -> None:
    node = _node(folder)
    api.bake(node)
    before, script = _samples(node), (folder / "saved.nk").as_posix()
    nuke.scriptSaveAs(script, 1)
    nuke.scriptClear()
    nuke.scriptOpen(script)
    (node,) = api.nodes()
    assert api.problem(node) is None, f"after opening: {api.problem(node)}"
    _assert_alike(_samples(node), before, "after opening", _SAME_PICTURE_CODES)
    _source(node)["from0"].setValue("rgba.green")
    assert "input" in str(api.problem(node)), "a change upstream went unnoticed"


def _variables_make_a_bake_stale(folder: Path) -> None:
    node = _node(folder)
    for shot in "ab":
        (folder / shot).mkdir()
        assert _renders(_source(node), 1, folder / shot), "the plate does not render"
    plate = stored.escaped(folder.as_posix()) + "/[getenv TONEFOLD_SELFTEST]/render.%V.%d.exr"
    try:
        os.environ["TONEFOLD_SELFTEST"] = "a"
        node.setInput(0, nuke.nodes.Read(file=plate, raw=True))
        api.bake(node, [1])
        nuke.frame(2)
        assert api.problem(node, [1]) is None, "going to another frame made it stale"
        os.environ["TONEFOLD_SELFTEST"] = "b"
        assert "input" in str(api.problem(node, [1])), "a changed variable went unnoticed"
    finally:
        del os.environ["TONEFOLD_SELFTEST"]


def _every_view_is_baked(folder: Path) -> None:
    nuke.addView("second")
    node = _node(folder)
    api.bake(node, [1])
    assert len(list(folder.rglob("*.exr"))) == len(nuke.views()) > 1, "a view has no file"
    assert _renders(node, 1, folder), "a view does not render"


def _blur_has_the_expected_size(folder: Path) -> None:
    """Foundry does not give the shape of its Gaussian, so this measures it on a line."""
    size, middle = 12, _WIDTH // 2
    nuke.addFormat(f"{_WIDTH} {_HEIGHT} 1 tonefold_square")
    line = nuke.nodes.Expression(
        inputs=[nuke.nodes.Constant(format="tonefold_square")], expr0=f"x == {middle}"
    )
    blur = nuke.nodes.Blur(inputs=[line], size=size)
    weights = [nuke.sample(blur, _COLOURS[0], x + 0.5, 5.5) for x in range(_WIDTH)]  # type: ignore[arg-type]
    variance = sum(weight * (x - middle) ** 2 for x, weight in enumerate(weights)) / sum(weights)
    measured, expected = size / variance**0.5, stored.BLUR_SIZE_IN_DEVIATIONS
    print(f"     Blur's size is {measured:.2f} deviations; the gizmos take it for {expected}")
    assert 1 / _BLUR_TOLERANCE < measured / expected < _BLUR_TOLERANCE, "too far apart"


def _graph_follows_the_project(folder: Path) -> None:
    """On a picture that is shrunk and enlarged, with fine stripes that make the blur matter."""
    node = _node(folder, "Tonefold_studio")
    width, height = _LARGE_FORMAT
    nuke.addFormat(f"{width} {height} {_PIXEL_ASPECT} tonefold_large")
    light = f"pow(2, 3 - 9*x/{width} + floor(x/20) - 2*floor(x/40))"
    constant = nuke.nodes.Constant(format="tonefold_large")
    colour = {f"expr{index}": f"{light}*{share}" for index, share in enumerate((1, 0.6, 0.3))}
    node.setInput(0, nuke.nodes.Expression(inputs=[constant], **colour))

    def compare(what: str) -> None:
        error = _assert_alike(_samples(node), _from_kernels(node, folder), what, _GRAPH_CODES)
        print(f"     {what}: {error:.2f} codes from the kernel")

    compare("Nuke's resizing and blur")
    full_size = _samples(node)
    with _proxy_mode():
        _assert_alike(_samples(node), full_size, "proxy mode", _GRAPH_CODES)
    node["tf_panorama"].setValue(True)
    compare("a panorama")
    _use_aces()
    compare("an ACES project")
    assert api.meter(node) == 0, "Meter changed a plausible exposure"


_CHECKS = (
    _blur_has_the_expected_size,
    _graph_follows_the_project,
    _live_follows_animation,
    _missing_frames_are_errors,
    _mix_and_mask,
    _proxy_mode_bakes_at_full_size,
    _saved_script_is_current_until_changed,
    _variables_make_a_bake_stale,
    _aces_project,
    _every_view_is_baked,
)
