"""Asks the Vulkan loader which devices exist, since Taichi does not tell a GPU from software."""

import ctypes
import functools
import struct
import sys
from typing import NamedTuple

_LOADERS = {"win32": "vulkan-1.dll", "darwin": "libvulkan.1.dylib"}
_INSTANCE_CREATE_INFO = 1
_GPU_TYPES = (1, 2, 3)  # integrated, discrete, virtual
_MOST_DEVICES = 32
_STRUCTURE_BYTES = 2048  # more than VkInstanceCreateInfo or VkPhysicalDeviceProperties takes
_PROPERTIES = "4xI8xI256s"  # driverVersion, deviceType and deviceName


class Device(NamedTuple):
    name: str
    is_hardware: bool
    driver_version: int  # each vendor packs this in its own way

    def __str__(self) -> str:
        kind = "" if self.is_hardware else "software, "
        return f"{self.name} ({kind}driver {self.driver_version:#x})"


@functools.cache
def devices() -> tuple[Device, ...]:
    try:
        loader = ctypes.CDLL(_LOADERS.get(sys.platform, "libvulkan.so.1"))
    except OSError:
        return ()
    request = ctypes.create_string_buffer(struct.pack("I", _INSTANCE_CREATE_INFO), _STRUCTURE_BYTES)
    instance = ctypes.c_void_p()
    if loader.vkCreateInstance(request, None, ctypes.byref(instance)) != 0:
        return ()
    try:
        handles = (ctypes.c_void_p * _MOST_DEVICES)()
        count = ctypes.c_uint32(len(handles))
        if loader.vkEnumeratePhysicalDevices(instance, ctypes.byref(count), handles) < 0:
            return ()
        return tuple(_describe(loader, handle) for handle in handles[: count.value])
    finally:
        loader.vkDestroyInstance(instance, None)


def _describe(loader: ctypes.CDLL, handle: int | None) -> Device:
    properties = ctypes.create_string_buffer(_STRUCTURE_BYTES)
    loader.vkGetPhysicalDeviceProperties(ctypes.c_void_p(handle), properties)
    version, kind, name = struct.unpack_from(_PROPERTIES, properties)
    return Device(name.split(b"\0")[0].decode(errors="replace"), kind in _GPU_TYPES, version)
