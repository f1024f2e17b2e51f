"""Draw the legend of the fleet's colours as a picture. sumo-gui's own can show only numbers."""

from PIL import Image, ImageDraw, ImageFont

from sumopool.plugin.results.colours import DUTY_LOOKS, TAXI_LOOKS, WAITING

LEGEND_PX = 128  # its width: a power of two like its height, or sumo-gui would resample it

_ZOOM = 4  # it is drawn so many times as large and then reduced, for smooth edges

# The layout, in pixels of the finished picture, chosen by eye.
_FONT_PX = 14  # the size of the labels
_FIRST_ROW_PX = 14  # from the top to the middle of the first row
_ROW_PX = 20  # from one row to the next
_LABEL_PX = 34  # from the left to the labels
_RIDER_BOX_PX = ((11, -4), (19, 4))  # a dot: from the left, and from the middle of its row
_TAXI_CORNERS_PX = ((5, -6), (27, 0), (5, 6))  # a triangle, likewise


def draw_legend(has_duties: bool = False) -> Image.Image:
    """A row for each look of a taxi, and one for a waiting rider."""
    looks = (*TAXI_LOOKS, *(DUTY_LOOKS if has_duties else ()), WAITING)
    height_px = 2 * LEGEND_PX if has_duties else LEGEND_PX
    image = Image.new("RGB", (LEGEND_PX * _ZOOM, height_px * _ZOOM), "white")
    draw = ImageDraw.Draw(image)
    font = ImageFont.load_default(_FONT_PX * _ZOOM)
    for row, look in enumerate(looks):
        middle_px = _FIRST_ROW_PX + _ROW_PX * row
        if look is WAITING:
            draw.ellipse(_in_row(_RIDER_BOX_PX, middle_px), look.colour)
        else:
            draw.polygon(_in_row(_TAXI_CORNERS_PX, middle_px), look.colour)
        draw.text((_LABEL_PX * _ZOOM, middle_px * _ZOOM), look.label, "black", font, anchor="lm")
    return image.reduce(_ZOOM)


def _in_row(points_px: tuple[tuple[int, int], ...], middle_px: int) -> list[tuple[int, int]]:
    return [(x * _ZOOM, (middle_px + y) * _ZOOM) for x, y in points_px]
