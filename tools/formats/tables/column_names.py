"""What a column's name says, word by word.

`PULocationID`, `No. of Passengers` and `Abfahrtszeit` are split into words, and each known word
has a kind: `PULocationID` has the kinds pickup, zone and id. Readers choose columns by these kinds.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

# Within the kinds of event, and within each other kind, an earlier word marks the better column.
_VOCABULARY = {
    # The events of a trip.
    "pickup": "pickup pick pu board boarding checkout einstieg abhol abholung recogida",
    "request": "request requested rq req desired wanted wunsch",
    "from": """start started starting starts strt begin beginn origin orig org ori from source src o
        von quelle quell origen origine origem desde inicio debut herkomst""",
    "depart": """departure depart departs departed departing dep leave
        abfahrt abfahrts salida partenza vertrek""",
    "booking": "booking booked order ordered created call reservation buchung buchungs bestell",
    "to": """dropoff drop do end ended ending ends destination dest dst des to target d stop stopped
        finish finished arrival arrive arrived arr alight alighting completed return
        nach ziel ende ausstieg ankunft ankunfts
        destino destinazione hasta llegada fin arrivee bestemming aankomst""",
    # Dates and times.
    "time": """datetime timestamp time at times tm ts t tod clock when
        zeit uhrzeit zeitpunkt zeitstempel heure horaire hora horario ora orario tijd""",
    "date": "date dt datum fecha data",
    "day": "day tag jour dia giorno dag",
    "weekday": "weekday week dow wochentag",
    "month": "month monat mois mes",
    "year": "year yr jahr annee ano",
    "hours": "hour hours hr hrs hh h stunde stunden std",
    "minutes": "minute minutes min mins mm minuten minuto minutos mam mpm",
    "seconds": "second seconds sec secs ss s sekunde sekunden",
    "milliseconds": "milliseconds millis ms",
    "duration": """duration dur elapsed trav wait waiting delay dwell
        dauer fahrzeit duree duracion""",
    # Places.
    "lon": "longitude lon lng long laengengrad langengrad longitud",
    "lat": "latitude lat breitengrad latitud",
    "x": "x easting rechtswert",
    "y": "y northing hochwert",
    "zone": """location zone taz community area tract district cell station node place loc
        bezirk zelle zona haltestelle""",
    "id": "id code index idx key uuid",
    "name": "name label address",
    # People and counts. "riders" is a number of people; "passenger" and "person" may be one's id.
    "riders": """passengers party persons pax riders people travellers travelers occupants occupancy
        seats guests customers participants headcount ridership ontrp
        fahrgaeste fahrgaste personen passagiere pasajeros viajeros personas passagers voyageurs
        personnes passeggeri passageiros reizigers""",
    "passenger": "passenger psgr pass fahrgast",
    "person": "group person rider traveller traveler customer occupant seat gruppe gruppen",
    "adults": "adults adult erwachsene",
    "children": "children child kids kinder",
    "companions": """companions companion accompanying escorts additional extra
        begleiter begleitpersonen""",
    "count": "count cnt size total qty quantity anzahl zahl groesse grosse nombre cantidad aantal",
    "number": "number num no nr nb n numero",
    "trips": """trips demand flow flows volume requests rides journeys value
        fahrten wege nachfrage viajes deplacements""",
    # Words that rule a column out, and words that say nothing.
    "unrelated": """birth dob age type rating fare price cost distance dist km miles capacity
        available max household driver updated modified export purpose mode""",
    "": """trip ride travel service journey tpep lpep up off of the in de du del stamp centroid
        census coord coords coordinate coordinates point pos position wgs deg local utc
        after past since midnight fahrt""",
}
_KIND = {word: kind for kind, words in _VOCABULARY.items() for word in words.split()}
_RANK = {word: rank for rank, word in enumerate(_KIND)}
# Capitals ("PU"), a word ("Location"), digits, or letters of another script.
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_LONGEST_TOKEN = 40  # letters; longer tokens are no names, and would be slow to split
_ONLY_ALONE = {"s", "h", "t"}  # or every plural would end in "seconds"

START = frozenset({"pickup", "request", "from", "depart"})
EVENTS = START | {"booking", "to"}
COORDINATES = frozenset({"lon", "lat", "x", "y"})


@dataclass(frozen=True)
class ColumnName:
    """The words of a column's name. Made by `read_name`."""

    words: tuple[str, ...]
    kinds: frozenset[str]  # the keys of the vocabulary that the words belong to
    unknown: int  # how many of the words the vocabulary lacks

    def has(self, *kinds: str) -> bool:
        """Whether a word is of any of these kinds."""
        return not self.kinds.isdisjoint(kinds)

    def rank(self, *kinds: str) -> int:
        """Where its best word of these kinds stands in the vocabulary; last if it has none."""
        ranks = [_RANK[word] for word in self.words if _KIND.get(word) in kinds]
        return min(ranks, default=len(_RANK))

    def comes_first(self, kind: str) -> bool:
        """Whether its first word with a meaning is of this kind."""
        kinds = [_KIND[word] for word in self.words if _KIND.get(word)]
        return kinds[:1] == [kind]

    @property
    def end(self) -> str | None:
        """The end of the trip that it speaks of: "from", "to", or None for neither or both."""
        end_words = {word for word in self.words if _KIND.get(word) == "to"}
        if self.has("pickup", "from", "depart"):
            # A "pickup stop" is a place, not the moment of stopping.
            return "from" if end_words <= {"stop"} else None
        return "to" if end_words else None


@lru_cache(maxsize=4096)
def read_name(text: str) -> ColumnName:
    """Split a column's name into lower-case words without accents, and look them up."""
    letters = unicodedata.normalize("NFKD", text.replace("ß", "ss").replace("#", " number "))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = [word for part in re.split(r"[\W_]+", plain) for word in _words(part)]
    return ColumnName(
        words=tuple(words),
        kinds=frozenset(_KIND[word] for word in words if _KIND.get(word)),
        unknown=sum(word not in _KIND for word in words),
    )


def _words(part: str) -> Sequence[str]:
    """Split letters and digits at capitals, and then into known words that were written as one."""
    words: list[str] = []
    for token in map(str.lower, _TOKEN.findall(part)):
        words += _known_words(token) or [token]
    if all(word in _KIND for word in words):
        return words
    # The capitals may mislead, as in "PUlocation".
    return _known_words(part.lower()) or words


def _known_words(token: str) -> tuple[str, ...] | None:
    """The fewest known words that make up the token, or None."""
    if token in _KIND:
        return (token,)
    if len(token) > _LONGEST_TOKEN:
        return None
    # The best split of each beginning of the token, by its length.
    splits: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, len(token) + 1):
        ways = []
        for start, words in splits.items():
            word = token[start:end]
            is_inner_letter = len(word) == 1 and start > 0 and end < len(token)
            if word in _KIND and word not in _ONLY_ALONE and not is_inner_letter:
                ways.append((*words, word))
        if ways:
            splits[end] = min(ways, key=len)
    return splits.get(len(token))
