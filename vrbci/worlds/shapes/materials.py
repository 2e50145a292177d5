"""Colours that several shapes share."""

WOOD = "#8a6240"
STONE = "#ddd6c8"
IRON = "#39404d"
ROOF = "#b4573f"
GLASS = "#54708f"
WHITE = "#f7f4ee"
WATER = "#6db7e3"
