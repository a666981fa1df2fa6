"""The headings that menus and lists show the built-in operators under."""

LIGHTING = "Keep the lighting"
DETAIL = "Bring out detail"
CURVES = "One curve for the picture"
VISION = "Model the eye"
BASELINES = "Baselines"
DISPLAYS = "Special displays"
