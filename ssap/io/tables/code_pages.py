"""Works out the Windows code page of a file that is not Unicode.

A table holds few words with accents, too few for charset-normalizer, which reads "Jalapeño" as
Central European. So the European pages are tried against their alphabets, and it gets the rest.
"""

import re
from collections.abc import Iterable
from itertools import islice, pairwise

from ssap.io.text import marked_encoding

# Likelier pages come first and win a tie. Spaces separate the languages of a page; the Western
# ones count as one, since their words share any shelf.
_ALPHABETS = {
    "cp1252": "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ",
    "cp1250": "ąćęłńóśźżé áäčďéěíĺľňóôŕřšťúůüýž áéíóöőúüű ăâîşţé čćđšžé",
    "cp1254": "âçğıîöşûüİé",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äõöüšž",
    "cp1251": "абвгґдеёєжзиіїйјклљмнњопрстћуўфхцчџшщъыьэюяђ",
    "cp1253": "αάβγδεέζηήθιίϊΐκλμνξοόπρσςτυύϋφχψωώ",
}
_OTHER_SCRIPTS = ("cp1251", "cp1253")
_OTHER_PAGES = ["cp932", "gbk", "cp949", "cp950", "cp1255", "cp1256", "cp874"]
_SIGNS = "€£¥¢°®©™µ×½¼²§№«»„“”‘’´–—…•·\xa0"  # noqa: RUF001
# No Western language spells like this, but Czech and Lithuanian do when read as Western.
_NOT_WESTERN = re.compile(r"è[aeiouáéíý]|^è.|ì.|øí|û[aeiou]|ë$|œ[^iu]")
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
_MOST_WORDS = 2000


def code_page(content: bytes, others: Iterable[bytes] = ()) -> str:
    """The likeliest code page. A few words tell little, so ``others`` that use them decide."""
    words = {found[0] for found in islice(_WORD.finditer(content), 50)}
    for other in others:
        if 2 * sum(word in other for word in words) > len(words):
            return _by_spelling(other)
        text = other.decode(marked_encoding(other) or "utf-8", "ignore")
        for page in *_ALPHABETS, *_OTHER_PAGES:
            if 2 * sum(word.decode(page, "replace") in text for word in words) > len(words):
                return page
    return _by_spelling(content)


def _by_spelling(content: bytes) -> str:
    words = {found[0][:50] for found in islice(_WORD.finditer(content), _MOST_WORDS)}
    misspelt = {
        page: min(
            sum(not _is_word(word.decode(page, "replace"), page, alphabet) for word in words)
            for alphabet in alphabets.split()
        )
        for page, alphabets in _ALPHABETS.items()
    }
    best = min(misspelt, key=misspelt.__getitem__)
    if misspelt[best] <= len(words) / 4 or not re.search(rb"[\x80-\xff]{3}", content):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(content, cp_isolation=[best, *_OTHER_PAGES]).best()
    return match.encoding if match else best


def _is_word(word: str, page: str, alphabet: str) -> bool:
    letters = re.sub(f"[{_SIGNS}]|(?<=m)³$", "", word)
    special = [letter for letter in letters if not letter.isascii()]
    if not all(letter in alphabet or letter.lower() in alphabet for letter in special):
        return False
    if any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(letters)):
        return False
    if page in _OTHER_SCRIPTS:
        return len(special) in (0, len(letters))
    if page == "cp1252" and (_NOT_WESTERN.search(word.lower()) or re.match("£[a-z]{2}", word)):
        return False
    return len(special) < max(len(letters), 3) or (page == "cp1250" and "ł" in letters)
