"""Comparing the names of stops with what people type."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import cache, lru_cache
from typing import NamedTuple, Self

_SHORT_FORMS = {
    long: short
    for short, longs in {
        "av": "ave avenue",
        "blvd": "boulevard bd",
        "ctr": "center centre",
        "dr": "drive",
        "ft": "fort",
        "hbf": "hauptbahnhof",
        "hts": "heights",
        "hwy": "highway",
        "jct": "junction",
        "ln": "lane",
        "mt": "mount",
        "pk": "park",
        "pkwy": "parkway",
        "pl": "place",
        "rd": "road",
        "sq": "square",
        "st": "street saint str strasse",
        "stn": "station sta",
    }.items()
    for long in longs.split()
}
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
# The least similarity, out of 100, at which a name is suggested for a text.
_LEAST_LIKENESS = 60
# The size of the caches of normalised names, which each search for a name goes through.
_NAMES_KEPT = 2**16
# Letters such as ł and ø do not decompose into a letter and an accent, so the plain letter is taken
# from their Unicode name.
_MARKED_LETTER = re.compile(
    r"LATIN SMALL (?:LETTER|LIGATURE) (?:DOTLESS )?([A-Z]|AE|OE)(?: WITH .+)?"
)
_OTHER_LETTERS = {"ð": "d", "þ": "th", "ŋ": "n", "ə": "e"}


def folded(text: str) -> str:
    """Normalise a name for comparison, so that case, spacing and Unicode form do not matter."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(_NAMES_KEPT)
def words(name: str) -> tuple[str, ...]:
    """Split a name into lower-case words without accents, and abbreviate, as "street" to "st"."""
    return tuple(_SHORT_FORMS.get(word, word) for word in _whole_words(name))


@lru_cache(_NAMES_KEPT)
def unaccented(text: str) -> str:
    """Normalise a name's case and spacing, and replace letters such as é and ø by plain letters."""
    return "".join(map(_plain_letter, unicodedata.normalize("NFKD", folded(text))))


@cache
def _plain_letter(letter: str) -> str:
    if unicodedata.combining(letter):
        return ""
    marked = _MARKED_LETTER.fullmatch(unicodedata.name(letter, ""))
    return marked[1].lower() if marked else _OTHER_LETTERS.get(letter, letter)


@lru_cache(_NAMES_KEPT)
def _whole_words(name: str) -> tuple[str, ...]:
    """Split a name into lower-case words without accents or ordinal endings, not abbreviated."""
    return tuple(re.findall(r"[^\W_]+", _ORDINAL.sub("", unaccented(name))))


class Spelling(NamedTuple):
    """A name, or a text to search for, in the forms that `looseness` compares.

    Attributes:
        short: Its words as `words` abbreviates them, with a space before and after each.
        whole: Its words as they are written, with a space before each.
        joined: Its words as they are written, with no spaces.
    """

    short: str
    whole: str
    joined: str

    @classmethod
    def of(cls, name: str) -> Self:
        whole = _whole_words(name)
        return cls(f" {' '.join(words(name))} ", f" {' '.join(whole)}", "".join(whole))


def looseness(text: str, names: Sequence[Spelling]) -> dict[int, int]:
    """Score how closely a search `text` matches each of some stops' `names`, from 0 (best).

    0 means the same words. 1 means that the name has the text's words in a row. 2 means that each
    word of the text is, or begins, a word of the name. 3 means that the name contains the text if
    spaces are ignored.

    Returns:
        The score of each name that matches, by its index.
    """
    wanted = Spelling.of(text)
    if not wanted.joined:
        return {}
    scores = {index: 3 for index, name in enumerate(names) if wanted.joined in name.joined}
    with_each_word = list(range(len(names)))
    for word, typed in zip(words(text), _whole_words(text), strict=True):
        short, start = f" {word} ", f" {typed}"
        with_each_word = [
            i for i in with_each_word if short in names[i].short or start in names[i].whole
        ]
    for index in with_each_word:
        short = names[index].short
        scores[index] = 0 if short == wanted.short else 1 if wanted.short in short else 2
    return scores


def holding(text: str, names: Collection[str]) -> list[str]:
    """Return the `names` that have exactly the words of `text`, or else contain them in a row.

    A text without three letters in a row, such as a mistyped id, matches nothing.
    """
    if not re.search(r"[^\W\d_]{3}", text):
        return []
    wanted = f" {' '.join(words(text))} "
    spelled = {name: f" {' '.join(words(name))} " for name in names}
    found = [name for name, spelling in spelled.items() if wanted in spelling]
    return [name for name in found if spelled[name] == wanted] or found


def resembling(text: str, names: Collection[str], limit: int) -> list[str]:
    """Return up to `limit` of the `names` that are spelled most like `text`, the closest first."""
    from rapidfuzz import fuzz, process

    matches = process.extract(
        text,
        # A far shorter name, such as an id, is a part of almost any text.
        [name for name in names if 3 * len(name) >= len(text)],
        scorer=fuzz.WRatio,
        processor=unaccented,
        limit=limit,
        score_cutoff=_LEAST_LIKENESS,
    )
    return [name for name, *_ in matches]
