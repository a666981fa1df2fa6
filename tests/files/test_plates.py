"""Integer plates, and the rarer codings of HDR files."""

import shutil
import struct
import subprocess
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile

import tonefold
from tests.support import need, scene, write_exr

RGB = scene(6, 7, stops=1) / 40
GREY = np.repeat(np.geomspace(0.02, 4, 42).reshape(6, 7, 1), 3, axis=2)


def pq(light):
    """SMPTE ST 2084, with 1 at 203 cd/m2."""
    power = (light * 203 / 10000) ** (2610 / 16384)
    return ((3424 + 2413 * 32 * power) / (4096 + 2392 * 32 * power)) ** (2523 / 32)


def hlg(light):
    """ITU-R BT.2100 for greys, on a display of 1000 cd/m2."""
    e = (light * 203 / 1000) ** (1 / 1.2)
    above = 0.17883277 * np.log(np.maximum(12 * e, 1) - 0.28466892) + 0.55991073
    return np.where(e <= 1 / 12, np.sqrt(3 * e), above)


def cineon(light):
    return (685 + 300 * np.log10(light * (1 - 0.0108) + 0.0108)) / 1023


def acescct(light):
    return (np.log2(light) + 9.72) / 17.52


def quantised(signal, bits=16):
    return np.rint(signal * (2**bits - 1)).astype(np.uint16)


def png(codes, **chunks):
    plain = bytes(imagecodecs.png_encode(codes))
    bodies = [name.encode() + body for name, body in chunks.items()]
    tags = [struct.pack(">I", len(b) - 4) + b + struct.pack(">I", zlib.crc32(b)) for b in bodies]
    return plain[:33] + b"".join(tags) + plain[33:]


def dpx(codes, transfer=0, descriptor=50, orientation=0, aspect=(1, 1)):
    """10 bits, three to a word."""
    header = bytearray(b"SDPX" + struct.pack(">I", 2048)).ljust(2048, b"\xff")
    struct.pack_into(">HHII", header, 768, orientation, 1, *codes.shape[1::-1])
    struct.pack_into(">4BHH", header, 800, descriptor, transfer, transfer, 10, 1, 0)
    struct.pack_into(">II", header, 1628, *aspect)
    return header + (codes.astype(np.uint32) << [22, 12, 2]).sum(axis=2).astype(">u4").tobytes()


@pytest.mark.parametrize(
    ("space", "curve"), [("ACEScct", acescct), ("Cineon", cineon), ("PQ", pq), ("HLG", hlg)]
)
def test_a_plate_in_a_named_space(tmp_path, space, curve):
    signal = curve(GREY)
    (tmp_path / "a.png").write_bytes(png(quantised(signal)))
    (tmp_path / "a.dpx").write_bytes(dpx(quantised(signal, 10)))
    tifffile.imwrite(tmp_path / "a.tif", quantised(signal), photometric="rgb")
    for name in ("a.png", "a.dpx", "a.tif"):
        rgb = tonefold.read(tmp_path / name, colour_space=space).rgb
        np.testing.assert_allclose(rgb, GREY, rtol=0.01)
        with pytest.raises(tonefold.ImageError, match=r"unknown colour space.*--input-space"):
            tonefold.read(tmp_path / name)
    np.testing.assert_allclose(tonefold.convert(GREY, None, space), signal, atol=1e-3)


@pytest.mark.parametrize(
    ("data", "white"),
    [
        (png(quantised(pq(GREY)), cICP=bytes([9, 16, 0, 1]), sRGB=b"\0"), 203),
        (png(quantised(hlg(GREY)), cICP=bytes([9, 18, 0, 1])), 203),
        (png(np.rint(pq(GREY) * 56064 + 4096).astype("u2"), cICP=bytes([12, 16, 0, 0])), 203),
        (dpx(quantised(cineon(GREY), 10), transfer=1), None),
        (dpx(quantised(cineon(GREY[::-1]), 10), transfer=3, orientation=2), None),
    ],
    ids=["PQ", "HLG", "narrow range", "printing density", "bottom up"],
)
def test_a_plate_in_the_space_of_its_tag(tmp_path, data, white):
    (tmp_path / "plate").write_bytes(data)
    image = tonefold.read(tmp_path / "plate")
    np.testing.assert_allclose(image.rgb, GREY, rtol=0.01)
    assert (image.white_luminance, bool(image.notes)) == (white, not white)


@pytest.mark.parametrize("layout", ["gbrp10le", "gbrp10be", "gbrp12be", "rgb48le", "rgba64be"])
def test_dpx_as_ffmpeg_writes_it(tmp_path, layout):
    need(shutil.which("ffmpeg"), "ffmpeg")
    codes = np.random.default_rng(0).integers(1 << 16, size=(5, 7, 4), dtype="<u2")
    call = f"ffmpeg -f rawvideo -pix_fmt rgba64le -s 7x5 -i - -pix_fmt {layout} a.dpx"
    subprocess.run(call.split(), input=codes.data, cwd=tmp_path, check=True, capture_output=True)
    image = tonefold.read(tmp_path / "a.dpx", colour_space="raw")
    np.testing.assert_allclose(image.rgb, codes[..., :3] / 65535, atol=1e-3)
    assert image.alpha == (pytest.approx(codes[..., 3] / 65535) if "a" in layout else None)


@pytest.mark.parametrize("bits", [10, 12])
def test_packed_dpx_and_tiff(tmp_path, bits):
    codes = np.random.default_rng(0).integers(1 << bits, size=(1, 16, 3))
    stream = sum(int(code) << bits * index for index, code in enumerate(codes.ravel()))
    header = dpx(codes)[:2048]
    struct.pack_into(">BH", header, 803, bits, 0)
    words = np.frombuffer(stream.to_bytes(6 * bits, "little"), "<u4")
    (tmp_path / "a.dpx").write_bytes(header + words.astype(">u4").tobytes())
    stream = sum(int(code) << bits * index for index, code in enumerate(codes.ravel()[::-1]))
    tifffile.imwrite(tmp_path / "a.tif", codes.astype("u2"), photometric="rgb")
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as file:
        file.pages.first.tags["BitsPerSample"].overwrite((bits,) * 3)
        file.pages.first.tags["StripByteCounts"].overwrite(6 * bits)
        file.filehandle.seek(file.pages.first.dataoffsets[0])
        file.filehandle.write(stream.to_bytes(6 * bits, "big"))
    for name in ("a.dpx", "a.tif"):
        rgb = tonefold.read(tmp_path / name, colour_space="raw").rgb
        np.testing.assert_allclose(rgb * (2**bits - 1), codes, atol=1e-3)


def test_the_pixel_aspect_is_read(tmp_path):
    codes = quantised(pq(GREY), 10)
    (tmp_path / "a.dpx").write_bytes(dpx(codes, aspect=(2, 1)))
    (tmp_path / "a.png").write_bytes(png(codes, pHYs=struct.pack(">IIB", 1, 2, 0)))
    (tmp_path / "a.hdr").write_bytes(b"#?RADIANCE\nPIXASPECT=0.5\n\n-Y 1 +X 1\n\x80\x80\x80\x80")
    tifffile.imwrite(tmp_path / "a.tif", RGB, photometric="rgb", resolution=(36, 72))
    assert [tonefold.read(f, colour_space="raw").pixel_aspect for f in tmp_path.iterdir()] == [
        2
    ] * 4


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (png(np.zeros((4, 4, 3), np.uint8), sRGB=b"\0"), "not an HDR picture"),
        (png(quantised(pq(GREY)), cICP=bytes([22, 17, 0, 1])), "transfer 17' is not understood"),
        (png(quantised(pq(GREY)))[:-40], "truncated"),
        (dpx(quantised(pq(GREY), 10))[:-1], "truncated"),
        (dpx(quantised(pq(GREY), 10), descriptor=100), "YCbCr"),
    ],
    ids=["8 bits", "unknown tag", "short PNG", "short DPX", "YCbCr"],
)
def test_a_plate_that_cannot_be_read_is_named(tmp_path, data, message):
    (tmp_path / "plate").write_bytes(data)
    with pytest.raises(tonefold.ImageError, match=f"plate: .*{message}"):
        tonefold.read(tmp_path / "plate")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"photometric": "rgb", "extratags": [(50706, "B", 4, (1, 4, 0, 0), True)]}, "DNG.*export"),
        ({"photometric": "cielab"}, "CIELAB"),
    ],
)
def test_a_tiff_that_is_not_rgb_is_named(tmp_path, options, message):
    tifffile.imwrite(tmp_path / "a.tif", RGB, **options)
    with pytest.raises(tonefold.ImageError, match=message):
        tonefold.read(tmp_path / "a.tif", colour_space="linear")


@pytest.mark.parametrize(("second", "alpha"), [("unspecified", None), ("assocalpha", 0.5)])
def test_an_unspecified_tiff_channel_is_not_alpha(tmp_path, second, alpha):
    pixels = np.dstack([RGB, np.zeros((6, 7)), np.full((6, 7), 0.5)])
    extras = ["unspecified", second]
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb", extrasamples=extras)
    image = tonefold.read(tmp_path / "a.tif")
    assert np.array_equal(image.rgb, RGB)
    assert np.all(image.alpha == alpha)


def test_a_premultiplied_signal_is_divided_before_it_is_decoded(tmp_path):
    pixels = quantised(np.dstack([acescct(GREY), np.ones((6, 7))]) / 2)
    pixels[0] = 0
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb", extrasamples=["assocalpha"])
    rgb = tonefold.read(tmp_path / "a.tif", colour_space="ACEScct").rgb
    np.testing.assert_allclose(rgb[1:], GREY[1:] / 2, rtol=1e-3)
    assert not rgb[0].any()


def test_log_luv(tmp_path):
    to_xyz = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    x, y, z = np.moveaxis(RGB @ np.transpose(to_xyz), 2, 0)
    total = x + 15 * y + 3 * z
    level, u, v = np.uint32([256 * (np.log2(y) + 64), 1640 * x / total, 3690 * y / total])
    planes = np.stack([level >> 8, level, u, v], axis=1).astype(np.uint8)
    strip = np.insert(planes, 0, 7, axis=2).tobytes()  # each plane of a row is one literal run
    tags = {
        256: 7,
        257: 6,
        258: 16,
        259: 34676,
        262: 32845,
        273: 8,
        277: 3,
        279: len(strip),
        339: 2,
    }
    entries = b"".join(struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items())
    start = b"II*\0" + struct.pack("<I", 8 + len(strip))
    (tmp_path / "a.tif").write_bytes(start + strip + struct.pack("<H", 9) + entries + bytes(4))
    np.testing.assert_allclose(tonefold.read(tmp_path / "a.tif").rgb, RGB, rtol=0.05)


@pytest.mark.parametrize(("run", "count"), [([1], 1), ([9], 9), ([44, 1], 300)])
def test_old_run_length_radiance(tmp_path, run, count):
    runs = b"".join(bytes([1, 1, 1, byte]) for byte in run)
    body = bytes([128, 64, 32, 129]) + runs + bytes([128, 128, 128, 131])
    (tmp_path / "a.hdr").write_bytes(b"#?RADIANCE\n\n-Y 1 +X %d\n" % (count + 2) + body)
    expected = [[[1, 0.5, 0.25]] * (count + 1) + [[4, 4, 4]]]
    np.testing.assert_allclose(tonefold.read(tmp_path / "a.hdr").rgb, expected, rtol=0.02)


def test_latin_1_text_in_an_exr(command):
    channels = dict(
        zip(("R", "G", "B", "Caf?.Z"), [*RGB.transpose(2, 0, 1), RGB[..., 0]], strict=True)
    )
    path = write_exr("a.exr", channels, owner="Caf? Studio", tags=["Caf?"], **{"Caf?": 1})
    path.write_bytes(path.read_bytes().replace(b"Caf?", b"Caf\xe9"))
    assert np.array_equal(tonefold.read(path).rgb, RGB)
    command("run", path, "-o", "b.exr", "--operator", "linear")
    image = tonefold.read("b.exr")
    assert (image.metadata["owner"], image.layers) == ("Café Studio", ("rgba", "Caf_"))
