"""Find the side of the road on which a place's traffic drives.

A city's extract rarely says so, nor in which country it lies. So the country is looked up by way
of the time zone, whose borders the package tzfpy ships.
"""

from importlib import resources

import tzfpy

from .settings import Side

# The ISO codes of the countries and territories with left-hand traffic.
_LEFT_HAND_COUNTRIES = (
    "CY GB GG IE IM JE MT "  # Europe
    "BW KE LS MU MW MZ NA SC SH SZ TZ UG ZA ZM ZW "  # Africa
    "BD BN BT HK ID IN JP LK MO MV MY NP PK SG TH TL "  # Asia
    "AU CC CK CX FJ KI NF NR NU NZ PG PN SB TK TO TV WS "  # Oceania
    "AG AI BB BM BS DM FK GD GS GY JM KN KY LC MS SR TC TT VC VG VI"  # the Americas
)

# Northern Vietnam shares Bangkok's time zone, but not its side of the road.
_VIETNAM_WEST_LON = 102.0  # all of Vietnam lies east of this
_THAILAND_NORTH_LAT = 18.5  # and there, Thailand reaches no farther north than this
_THAILAND_EAST_LON = 105.65  # nor farther east than this


def driving_side(lon: float, lat: float) -> Side:
    """The side in the point's country. At sea it is the right."""
    return "left" if _country(lon, lat) in _LEFT_HAND_COUNTRIES.split() else "right"


def _country(lon: float, lat: float) -> str | None:
    zone = tzfpy.get_tz(lon, lat)
    is_north_east = lat > _THAILAND_NORTH_LAT and lon > _VIETNAM_WEST_LON
    if zone == "Asia/Bangkok" and (is_north_east or lon > _THAILAND_EAST_LON):
        return "VN"
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    for line in table.splitlines():
        if not line.startswith("#"):
            country, _, name, *_ = line.split("\t")
            if name == zone:
                return country
    return None
