"""What a column's name says, word by word: `PULocationID`, `No. of Passengers` or `Abfahrtszeit`."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

# Within the kinds of event, and within each other kind, an earlier word marks the better column.
_VOCABULARY = {
    "pickup": "pickup pick pu board boarding checkout einstieg abhol abholung recogida",
    "request": "request requested rq req desired wanted wunsch",
    "from": "start started starting starts strt begin beginn origin orig org ori from source src o"
    " von quelle quell origen origine origem desde inicio debut herkomst",
    "depart": "departure depart departs departed departing dep leave abfahrt abfahrts salida partenza vertrek",
    "booking": "booking booked order ordered created call reservation buchung buchungs bestell",
    "to": "dropoff drop do end ended ending ends destination dest dst des to target d stop stopped finish finished"
    " arrival arrive arrived arr alight alighting completed return nach ziel ende ausstieg ankunft ankunfts"
    " destino destinazione hasta llegada fin arrivee bestemming aankomst",
    "time": "datetime timestamp time at times tm ts t tod clock when zeit uhrzeit zeitpunkt zeitstempel"
    " heure horaire hora horario ora orario tijd",
    "date": "date dt datum fecha data",
    "day": "day tag jour dia giorno dag",
    "weekday": "weekday week dow wochentag",
    "month": "month monat mois mes",
    "year": "year yr jahr annee ano",
    "hours": "hour hours hr hrs hh h stunde stunden std",
    "minutes": "minute minutes min mins mm minuten minuto minutos mam mpm",
    "seconds": "second seconds sec secs ss s sekunde sekunden",
    "milliseconds": "milliseconds millis ms",
    "duration": "duration dur elapsed trav wait waiting delay dwell dauer fahrzeit duree duracion",
    "lon": "longitude lon lng long laengengrad langengrad longitud",
    "lat": "latitude lat breitengrad latitud",
    "x": "x easting rechtswert",
    "y": "y northing hochwert",
    "zone": "location zone taz community area tract district cell station node place loc bezirk zelle zona haltestelle",
    "id": "id code index idx key uuid",
    "name": "name label address",
    "riders": "passengers party persons pax riders people travellers travelers occupants occupancy seats guests"
    " customers participants headcount ridership ontrp"
    " fahrgaeste fahrgaste personen passagiere pasajeros viajeros personas passagers voyageurs"
    " personnes passeggeri passageiros reizigers",
    "passenger": "passenger psgr pass fahrgast",
    "person": "group person rider traveller traveler customer occupant seat gruppe gruppen",
    "adults": "adults adult erwachsene",
    "children": "children child kids kinder",
    "companions": "companions companion accompanying escorts additional extra begleiter begleitpersonen",
    "count": "count cnt size total qty quantity anzahl zahl groesse grosse nombre cantidad aantal",
    "number": "number num no nr nb n numero",
    "trips": "trips demand flow flows volume requests rides journeys value fahrten wege nachfrage viajes deplacements",
    "unrelated": "birth dob age type rating fare price cost distance dist km miles capacity available max household"
    " driver updated modified export purpose mode",
    "": "trip ride travel service journey tpep lpep up off of the in de du del stamp centroid census coord coords"
    " coordinate coordinates point pos position wgs deg local utc after past since midnight fahrt",
}
_KIND = {word: kind for kind, words in _VOCABULARY.items() for word in words.split()}
_POSITION = {word: position for position, word in enumerate(_KIND)}
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_LONGEST_TOKEN = 40  # longer ones are no names, and would be slow to split
_ONLY_ALONE = {"s", "h", "t"}  # or every plural would end in "seconds"

START = frozenset({"pickup", "request", "from", "depart"})
EVENTS = START | {"booking", "to"}
COORDINATES = frozenset({"lon", "lat", "x", "y"})


@dataclass(frozen=True)
class Name:
    """The words of a name. `kinds` are the keys of the vocabulary that they belong to."""

    words: tuple[str, ...]
    kinds: frozenset[str]
    unknown: int  # the words that the vocabulary lacks

    def has(self, *kinds: str) -> bool:
        """Whether a word is of any of these kinds."""
        return not self.kinds.isdisjoint(kinds)

    def position(self, *kinds: str) -> int:
        """Where its best word of these kinds stands in the vocabulary; after all others if it has none."""
        return min(
            (_POSITION[word] for word in self.words if _KIND.get(word) in kinds),
            default=len(_POSITION),
        )

    def comes_first(self, kind: str) -> bool:
        """Whether its first word with a meaning is of this kind."""
        return next(filter(None, map(_KIND.get, self.words)), None) == kind

    @property
    def end(self) -> str | None:
        """The end of the trip that it speaks of: from, to, or None."""
        starts = self.has("pickup", "from", "depart")
        if starts and self.has("to"):  # a "pickup stop" is a place, not the moment of stopping
            return (
                "from"
                if all(word == "stop" for word in self.words if _KIND.get(word) == "to")
                else None
            )
        return "to" if self.has("to") else "from" if starts else None


@lru_cache(maxsize=4096)
def read_name(text: str) -> Name:
    """Split at spaces, punctuation and capitals, and then into known words that were written as one."""
    letters = unicodedata.normalize("NFKD", text.replace("ß", "ss").replace("#", " number "))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words: list[str] = []
    for part in re.split(r"[\W_]+", plain):
        tokens = [token.lower() for token in _TOKEN.findall(part)]
        split = [word for token in tokens for word in _known_words(token) or (token,)]
        words += (
            split if all(word in _KIND for word in split) else _known_words(part.lower()) or split
        )
    kinds = frozenset(_KIND[word] for word in words if _KIND.get(word))
    return Name(tuple(words), kinds, sum(word not in _KIND for word in words))


def _known_words(token: str) -> tuple[str, ...] | None:
    """The fewest known words that make up the token. A single letter may stand only at either end."""
    if token in _KIND:
        return (token,)
    if len(token) > _LONGEST_TOKEN:
        return None
    splits: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, len(token) + 1):
        ways = [
            (*words, word)
            for start, words in splits.items()
            if (word := token[start:end]) in _KIND
            and word not in _ONLY_ALONE
            and (len(word) > 1 or start == 0 or end == len(token))
        ]
        if ways:
            splits[end] = min(ways, key=len)
    return splits.get(len(token))
