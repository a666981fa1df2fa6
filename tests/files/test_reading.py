import struct

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile

import tonefold
from tests.support import scene, write_exr

RGB = scene(24, 40)


def named(prefix, rgb):
    return {f"{prefix}.{name}": rgb[..., index] for index, name in enumerate("RGB")}


@pytest.fixture
def multilayer(tmp_path):
    planes = {
        **named("ViewLayer.AO", RGB * 3),
        **named("ViewLayer.Combined", RGB),
        **named("ViewLayer.DiffCol", RGB * 2),
        "ViewLayer.Combined.A": np.full((24, 40), 0.5, np.float16),
        "ViewLayer.Depth.Z": RGB[..., 0] * 4,
    }
    return write_exr(tmp_path / "layers.exr", planes)


@pytest.mark.parametrize(
    ("layer", "gain"),
    [
        (None, 1),
        ("ViewLayer", 1),
        ("ViewLayer.DiffCol", 2),
        ("diffcol", 2),
        ("AO", 3),
        ("Depth", 4),
    ],
)
def test_blender_passes(multilayer, layer, gain):
    image = tonefold.read(multilayer, layer)
    assert np.array_equal(image.rgb[..., 0], RGB[..., 0] * gain)
    assert (image.alpha is not None) == (gain == 1)


def test_unknown_layer_lists_those_present(multilayer):
    with pytest.raises(
        tonefold.ImageError, match=r"layers\.exr: no layer 'Mist'.*ViewLayer\.DiffCol"
    ):
        tonefold.read(multilayer, "Mist")


def tiled():
    tiles = OpenEXR.TileDescription()
    tiles.xSize = tiles.ySize = 16
    return {"type": OpenEXR.tiledimage, "tiles": tiles}


@pytest.mark.parametrize(
    "header",
    [{"compression": OpenEXR.DWAA_COMPRESSION}, {"compression": OpenEXR.DWAB_COMPRESSION}, tiled()],
)
def test_exr_storage_with_mixed_types(tmp_path, header):
    planes = {"R": RGB[..., 0].astype(np.float16), "G": RGB[..., 1], "B": RGB[..., 2]}
    read = tonefold.read(write_exr(tmp_path / "a.exr", planes, **header)).rgb
    assert np.abs(np.log2(read / RGB)).mean() < 0.02


def test_white_luminance_is_read(tmp_path):
    assert (
        tonefold.read(write_exr(tmp_path / "a.exr", RGB, whiteLuminance=80.0)).white_luminance == 80
    )


def radiance(rgb, header=b"", axes=b"-Y %d +X %d", rle=True):
    body = imagecodecs.rgbe_encode(np.ascontiguousarray(rgb), header=False, rle=rle, out=10**5)
    return (
        b"#?RADIANCE\n"
        + header
        + b"FORMAT=32-bit_rle_rgbe\n\n"
        + axes % rgb.shape[:2]
        + b"\n"
        + body
    )


def pfm(rgb, order="<"):
    scale = b"-1.0" if order == "<" else b"1.0"
    return b"PF\n40 24\n" + scale + b"\n" + rgb[::-1].astype(f"{order}f4").tobytes()


def tiff(pixels, **options):
    def save(path):
        tifffile.imwrite(path, pixels, photometric="rgb", **options)

    return save


FORMS = {
    "plain.hdr": radiance(RGB),
    "exposed.HDR": radiance(RGB * 8, b"# made by hand\nEXPOSURE=2\nEXPOSURE= 4.0\n"),
    "upside-down.hdr": radiance(RGB[::-1], axes=b"+Y %d +X %d"),
    "turned.pic": radiance(RGB.swapaxes(0, 1), axes=b"+X %d -Y %d"),
    "flat.hdr": radiance(RGB, rle=False),
    "little.pfm": pfm(RGB),
    "big.PFM": pfm(RGB, ">"),
    "float.tif": tiff(RGB),
    "half.TIFF": tiff(RGB.astype(np.float16), compression="lzw"),
    "double.tif": tiff(RGB.astype(">f8"), byteorder=">", tile=(16, 16)),
    "predicted.tif": tiff(RGB, compression="zlib", predictor=3),
    "planar.tif": tiff(np.moveaxis(RGB, 2, 0), planarconfig="separate"),
    "flipped.tif": tiff(RGB[::-1], extratags=[(274, "H", 1, 4, True)]),
    "straight.tif": tiff(
        np.dstack([RGB * 2, np.full((24, 40), 0.5, "f4")]), extrasamples=["unassalpha"]
    ),
    "shot [v2] é ü 日本.EXR": lambda path: write_exr(path, RGB),
    "misnamed.hdr": lambda path: write_exr(path, RGB),
}


def make(folder, name):
    form, path = FORMS[name], folder / name
    path.write_bytes(form) if isinstance(form, bytes) else form(path)
    return path


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_pixels(tmp_path, name):
    rgb = tonefold.read(make(tmp_path, name)).rgb
    assert (rgb.dtype, rgb.flags.c_contiguous) == (np.float32, True)
    np.testing.assert_allclose(rgb, RGB, rtol=0.03)


@pytest.mark.parametrize("kept", [0.001, 0.02, 0.5, 0.99])
@pytest.mark.parametrize(
    "name", ["plain.hdr", "little.pfm", "float.tif", "half.TIFF", "misnamed.hdr"]
)
def test_truncated_files_are_named(tmp_path, name, kept):
    path = make(tmp_path, name)
    data = path.read_bytes()
    path.write_bytes(data[: max(int(len(data) * kept), 8)])
    with pytest.raises(tonefold.ImageError, match=f"{name}: .*truncated"):
        tonefold.read(path)


def huge_exr(folder):
    data = write_exr(folder / "small.exr", RGB).read_bytes()
    return data.replace(struct.pack("<4i", 0, 0, 39, 23), struct.pack("<4i", 0, 0, 99999, 99999))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"Dear Sir", "not an EXR"),
        (b"\x89PNG\r\n", "PNG is truncated"),
        (b"\xff\xd8\xff\xe0", "a JPEG, not an HDR picture"),
        (b"SDPX", "DPX header is truncated"),
        (b"PF\n99999 99999\n-1\n", "past the limit of 268,435,456 pixels"),
        (b"#?RADIANCE\n\n-Y 99999 +X 99999\n", "past the limit"),
        (huge_exr, "past the limit"),
    ],
)
def test_foreign_and_huge_files_are_named(tmp_path, data, message):
    (tmp_path / "a.exr").write_bytes(data(tmp_path) if callable(data) else data)
    with pytest.raises(tonefold.ImageError, match=f"a.exr: .*{message}"):
        tonefold.read(tmp_path / "a.exr")


def test_integer_tiff_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((4, 4, 3), np.uint8))
    with pytest.raises(tonefold.ImageError, match="integer TIFF"):
        tonefold.read(tmp_path / "a.tif")
