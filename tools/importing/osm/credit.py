"""The notice that OpenStreetMap's licence asks for on whatever is made from its data."""

CREDIT = (
    "Map data (c) OpenStreetMap contributors, under the Open Database License (ODbL): "
    "https://www.openstreetmap.org/copyright"
)
