"""Knobs of Nuke's stock nodes, with their defaults. A list is a menu whose default comes first.

A tuple is a knob of several numbers. Under learn.foundry.com/nuke/content/reference_guide, see
merge_nodes/mergeexpression.html, merge_nodes/copybbox.html, filter_nodes/blur.html and
transform_nodes/reformat.html. Crop and Position are as public scripts have them.
"""


class File(str):
    """The default of a file knob."""


class Braced(str):
    """The default of a knob that is saved as a block."""


_CHANNELS = ["none", "rgba.red", "rgba.green", "rgba.blue", "rgba.alpha", "depth.Z"]
_BBOX = ["union", "B", "A"]
_EXPRESSION = {
    **{f"{knob}{i}": "" for knob in ("temp_name", "temp_expr", "expr") for i in range(4)},
    "channel3": ["none", "alpha"],
}

EVERY_NODE = {
    "name": "",
    "label": "",
    "help": "",
    "tile_color": "0",
    "xpos": 0,
    "ypos": 0,
    "selected": False,
    "disable": False,
    "knobChanged": "",
    "onCreate": "",
}
KNOBS = {
    "Root": {
        "first_frame": 1,
        "last_frame": 100,
        "fps": 24.0,
        "proxy": False,
        "proxy_scale": 0.5,
        "views": "main",
        "colorManagement": ["Nuke", "OCIO"],
        "OCIO_config": ["nuke-default", "aces_1.2", "custom"],
        "customOCIOConfigPath": File(),
        "OCIOConfigPath": File(),
        "workingSpaceLUT": "linear",
        "floatLut": "linear",
        "project_directory": File(),
        "gsv": {},
    },
    "Group": {},
    "VariableGroup": {"gsv": {}},
    "VariableSwitch": {"variable": ""},
    "Roto": {"curves": Braced(), "toolbox": Braced(), "toolbar_brush_hardness": 0.2},
    "Input": {"number": 0},
    "Output": {},
    "NoOp": {},
    "Dot": {},
    "Constant": {"format": ""},
    "Switch": {"which": 0.0},
    "Assert": {"expression": 1, "message": ""},
    "Expression": _EXPRESSION,
    "MergeExpression": _EXPRESSION,
    "Blur": {"channels": ["all", "rgb"], "size": 0.0, "quality": 15, "crop": True},
    "CopyBBox": {},
    "Crop": {"box": (0, 0, 0, 0), "crop": True},
    "Position": {"translate": (0, 0)},
    "Reformat": {
        "type": ["to format", "to box", "scale"],
        "box_width": 200,
        "box_height": 200,
        "box_fixed": False,
        "box_pixel_aspect": 1.0,
        "resize": ["width", "none", "height", "fit", "fill", "distort"],
        "filter": ["Cubic", "Impulse", "Keys", "Parzen"],
    },
    "Copy": {
        **{f"{end}{i}": _CHANNELS for end in ("from", "to") for i in range(4)},
        "bbox": _BBOX,
        "mix": 1.0,
    },
    "Keymix": {
        "channels": ["all", "rgb"],
        "maskChannel": _CHANNELS[4:] + _CHANNELS[:4],
        "invertMask": False,
        "bbox": _BBOX,
    },
    "Read": {
        "file": File(),
        "raw": False,
        "on_error": ["error", "black", "checkerboard", "nearest frame"],
        **dict.fromkeys(["first", "last", "origfirst", "origlast"], 1),
    },
    "Write": {
        "file": File(),
        "proxy": File(),
        "channels": ["rgb", "rgba", "all"],
        "raw": False,
        "file_type": [" ", "exr"],
        "datatype": ["16 bit half", "32 bit float"],
        "compression": ["Zip (1 scanline)", "none"],
        "autocrop": False,
        "reading": False,
    },
}
# A Write has these only once its file_type is exr.
EXR_KNOBS = ("datatype", "compression", "autocrop")
INPUT_COUNTS = {"Input": 0, "Read": 0, "Constant": 0, "Copy": 2, "Keymix": 3, "Switch": 2}
