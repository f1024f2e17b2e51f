"""What OpenStreetMap's tags say of a building or a piece of land: why people travel there."""

from enum import IntEnum

from sumopool.tools.formats.osm.elements import Tags


class Use(IntEnum):
    """What a place is used for. The first three index the columns of floor areas."""

    HOME = 0
    WORK = 1  # also schools
    SHOP = 2  # also services and leisure
    INDUSTRY = 3  # work, but with few people for its area
    NONE = 4  # such as a garage
    UNKNOWN = 5


def _by_value(values_by_use: dict[Use, str]) -> dict[str, Use]:
    return {value: use for use, values in values_by_use.items() for value in values.split()}


_BUILDINGS = _by_value(
    {
        Use.HOME: "apartments bungalow detached dormitory farm hotel house houseboat residential "
        "semidetached_house static_caravan terrace",
        Use.WORK: "civic college commercial government hospital kindergarten office public school "
        "university",
        Use.SHOP: "kiosk retail sports_centre sports_hall supermarket train_station",
        Use.INDUSTRY: "factory industrial manufacture warehouse",
        Use.NONE: "allotment_house barn boathouse bridge bunker carport construction container "
        "cowshed farm_auxiliary garage garages greenhouse hangar hut no parking roof ruins "
        "service shed silo stable storage_tank sty toilets transformer_tower water_tower",
    }
)
_LAND = _by_value(
    {
        Use.HOME: "residential",
        Use.WORK: "commercial education institutional",
        Use.SHOP: "retail",
        Use.INDUSTRY: "industrial port",
        Use.NONE: "allotments cemetery garages greenhouse_horticulture military quarry railway",
    }
)
_AMENITIES = _by_value(
    {
        Use.WORK: "childcare college courthouse hospital kindergarten police school townhall "
        "university",
        Use.SHOP: "bank bar bus_station cafe cinema clinic community_centre dentist doctors "
        "fast_food ferry_terminal library marketplace pharmacy place_of_worship post_office pub "
        "restaurant theatre",
    }
)
_BUSINESSES = {"shop": Use.SHOP, "office": Use.WORK, "craft": Use.WORK}  # by key

USE_KEYS = frozenset({"building", "landuse", "amenity", *_BUSINESSES})
"""A place has a use only by a tag with one of these keys."""

# The floor of a business that is mapped without its building. All are simply chosen.
_SMALL_BUSINESS_M2 = 200.0
_LARGE_BUSINESS_M2 = 2000.0
_LARGE_BUSINESSES = (
    *("supermarket", "department_store", "mall"),
    *("school", "college", "university", "hospital"),
)

_APARTMENT_LEVELS = 4.0  # of a block of flats that states none; simply chosen
_MOST_LEVELS = 170.0  # more than any building has, so a slip of the keyboard


def business_use(tags: Tags) -> Use:
    """The use by a shop, an office, a school or the like."""
    for key, use in _BUSINESSES.items():
        if tags.get(key) not in (None, "no", "vacant"):
            return use
    return _AMENITIES.get(tags.get("amenity", ""), Use.UNKNOWN)


def business_floor_m2(tags: Tags) -> float:
    """The floor that a business is taken to have."""
    is_large = tags.get("shop", tags.get("amenity")) in _LARGE_BUSINESSES
    return _LARGE_BUSINESS_M2 if is_large else _SMALL_BUSINESS_M2


def building_use(tags: Tags) -> Use:
    """The use by the kind of building alone."""
    if tags.get("amenity") == "parking":
        return Use.NONE
    return _BUILDINGS.get(tags["building"], Use.UNKNOWN)


def land_use(tags: Tags) -> Use:
    """The use of an outline that is no building, such as a school's grounds."""
    use = business_use(tags)
    return _LAND.get(tags.get("landuse", ""), Use.UNKNOWN) if use is Use.UNKNOWN else use


def levels(tags: Tags) -> float:
    """A building's number of storeys."""
    try:
        stated = float(tags.get("building:levels", ""))
    except ValueError:
        stated = 0.0
    if 1 <= stated <= _MOST_LEVELS:
        return stated
    return _APARTMENT_LEVELS if tags["building"] == "apartments" else 1.0
