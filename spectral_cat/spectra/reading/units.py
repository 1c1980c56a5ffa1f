"""The unit that a heading states. A name such as "TLD 36W" or "18% grey" states none."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

#: What the user may say after "in".
OF_LAMPS = ("watts", "photons")
OF_SURFACES = ("percent", "fractions")


@dataclass(frozen=True)
class Unit:
    #: One of the user's four, or "counts" or "decibels".
    kind: str
    #: How we know, to follow "in watts, ".
    reason: str
    #: Whether the words also name photons, though we took watts.
    is_doubtful: bool = False
    #: Whether it is the user's word or a format's rule. A heading may be mistaken.
    is_firm: bool = False


# These see text in NFKC form, where a micro sign is a Greek mu and a raised 2 is a plain one.
# A micro sign that went through the wrong code page is some other letter, or two.
_MICRO = r"(?:u|micro[ -]?|[^\x00-\x7f]{1,2})"
_PER = r"[\s.·⋅*_(]*(?:/|per\b|per_|[cn]?m(?![a-z])|s(?:ec|r)?(?![a-z]))"
_ALONE = r"(?:^|[(\[]|\bin )\s*(?:{})\s*(?:$|[)\]])"
_SIGNS = {
    "photons": (
        rf"(?<![a-z]){_MICRO}mol(?:e?s)?(?:m-?2|(?![a-z]|\s*/\s*[JW]\b))"
        rf"|(?<![a-z])(?:[mn]?mol(?:e?s)?|photon|phot|ph|quanta|einstein|(?-i:{_MICRO}E)){_PER}"
        r"|(?:micro|μ)[ -]?einstein|(?-i:\bE)[\s/·]*m\^?[-−]?2[\s/·]*s|photons(?![a-z])"
        r"|\(QNTM\)|\bS?P?PFD\b(?![\s:=]*\d)|\b(?:s[._])?q[._]irrad"
        r"|(?:photon(?:en)?|quantum|quantal)[ _-]?"
        r"(?:flu[xs]|irrad|radiance|fluence|rate|spe[ck]tr|count|densit|number|unit)"
        r"|(?:relative|normali[sz]ed|number of|\d)[ _]quanta\b|"
        + _ALONE.format(rf"photons?|quanta|[mn]?mol(?:e?s)?|(?-i:{_MICRO}E)")
    ),
    "watts": (
        rf"(?<![a-z])(?:[mnk]|milli|{_MICRO})?(?:(?-i:W)|watts?)(?!/\s+[a-z]{{3}}){_PER}"
        r"|(?<![a-z])[mu]?w ?/ ?[cn]?m|\bergs?\s*/|"
        + _ALONE.format(rf"(?:[mnk]|{_MICRO})(?-i:W)(?=\s*[)\]])|(?:[mnk]|{_MICRO})?watts?")
    ),
    "counts": (
        r"\bcounts\b|\braw count|\bscope (?:mode|data|corr)|\bADC\b|uncalibrated|"
        + _ALONE.format(r"count|scope|(?-i:DN)")
    ),
    "decibels": r"(?-i:\bdB)",
    "percent": (
        r"%\s?[RT]\b|%\s?(?:refl|trans)|(?:\b[RT]|\b(?:refl|trans)\w*\.?)[\s,/_]*(?:%|pct\b)"
        r"|[a-z]_(?:pct|percent)\b|" + _ALONE.format(r"%|per ?cent(?:age)?")
    ),
    "fractions": r"[(\[]\s*0\s*(?:-|–|to|\.\.)\s*1\s*[)\]]|" + _ALONE.format("fractions?"),
}
# A number before a unit makes it an amount, as in "200 umol". One that is a power of ten, or that
# comes before a unit per nanometre, scales a spectrum instead; and "lamp 2 umol/m2/s" only counts.
_AMOUNT = re.compile(
    r"(?i)(?<![\w^.,+-])(?!(?<=[a-z] )(?<!at )\d \S?mol)\d[\d.,]*+(?!e[-+]?\d)\s?"
    rf"(?:%|(?:{_MICRO}|[mk])?(?:mol|W|E\b|photons|counts|dB|PPFD))(?![^,;]*nm)"
)
_ENERGY = re.compile(
    r"(?i)\W*(?:(?:rel\w*|norm\w*|spectral|radiant)[ ._]*)*(?:power|energy)\b(?!\s+\w)"
)
_RADIOMETRIC = re.compile(r"(?i)radiance")
_DECLARATION = re.compile(r"(?i)\W*(?:\w+\W*)?(?:units?|quantity)\b\W*?(?=[\w%(\[])")
#: Lines that give one figure for the whole lamp, in a unit of its own.
TOTAL = re.compile(r"PFD|PAR\b|(?i:total)")


def stated_in(text: str, place: str = "heading") -> Unit | None:
    """The unit that a heading spells out."""
    words = _AMOUNT.sub(" ", unicodedata.normalize("NFKC", text[:300]))
    kinds = [kind for kind, sign in _SIGNS.items() if re.search(sign, words, re.IGNORECASE)]
    if not kinds:
        return None
    reason = f"by its {place} {' '.join(text.split())[:60]!r}"
    if "decibels" in kinds:
        return Unit("decibels", reason)
    if kinds[:2] == ["photons", "watts"]:
        return Unit("watts", reason, is_doubtful=True)
    return Unit(kinds[0], reason)


def first_stated(texts: Iterable[str], place: str = "heading") -> Unit | None:
    return next(filter(None, (stated_in(text, place) for text in texts if text)), None)


def declared_in(rows: Iterable[list[str]]) -> Unit | None:
    """The unit of lines such as "Units: W/m2/nm", if they agree."""
    found = {}
    for row in rows:
        line = " ".join(row[:8])
        is_declared = (match := _DECLARATION.match(line)) and not TOTAL.search(match[0])
        if match and is_declared and (unit := stated_in(line[match.end() :], "stated unit")):
            found[unit.kind] = unit
    return found.popitem()[1] if len(found) == 1 else None


def of_values(headings: list[str], declared: Unit | None, title: Unit | None) -> Unit | None:
    """The best evidence first. "Irradiance" comes last, since botanists count it in photons."""

    def named(words: Iterable[str]) -> Unit | None:
        return next((Unit("watts", f"by its heading {word[:60]!r}") for word in words), None)

    power = named(filter(_ENERGY.match, headings))
    if power and title and title.kind == "photons":
        power = replace(power, is_doubtful=True)
    return (
        first_stated(headings)
        or declared
        or power
        or title
        or named(filter(_RADIOMETRIC.search, headings))
    )


def mentions_photons(line: str) -> bool:
    """Whether a line that sets no unit is cause for doubt. "At 200 umol" and a PPFD are not."""
    if TOTAL.search(line):
        return False
    unit = stated_in(re.sub(r"(?<!at)(?<![:=@]) \d+ (?=\S?mol\S*/)", " ", line))
    return unit is not None and unit.kind == "photons"
