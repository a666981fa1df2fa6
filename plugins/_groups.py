"""The headings that menus and lists show the built-in operators under.

They are worded to fall in a useful order: the default's comes first, and the rest alphabetically.
"""

LIGHTING = "Keep the lighting"
DETAIL = "Bring out detail"
CURVES = "Compress with one curve"
VISION = "Model the eye"
BASELINES = "Reference baselines"
DISPLAYS = "Special displays"
