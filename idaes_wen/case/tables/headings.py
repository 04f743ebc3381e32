"""What a column's heading means, and which unit it states."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from idaes_wen.case.quantities import measures

_T = "(?:t|temp|temperature|temperatur)"
_P = "(?:p|pr?es|press|pressure)"
_IN = "(?:in|inlet|input|supply|source|start|initial|entry|from|feed|suction|upstream|available)"
_OUT = "(?:out|outlet|output|target|end|final|exit|to|discharge|delivery|downstream|return|required|desired)"
_RATE = "(?:flow|rate|flowrate)"
_COEFFICIENT = "(?:coefficient|coeff?)"

# Matched against a heading in lower case with only its letters and digits. Where two fit, the unit decides.
_NUMERIC = {
    "t_in": ("temperature", f"{_T}(?:{_IN}|s|i|1|sup)|{_IN}{_T}?"),
    "t_out": ("temperature", f"{_T}(?:{_OUT}|t|o|f|2|tar|targ|tgt)|{_OUT}{_T}?"),
    "t": ("temperature", _T),
    "t_min": ("temperature", f"{_T}min(?:imum)?|min(?:imum)?{_T}"),
    "t_max": ("temperature", f"{_T}max(?:imum)?|max(?:imum)?{_T}"),
    "p_in": ("pressure", f"{_P}(?:{_IN}|s|i|1|sup)|{_IN}{_P}?"),
    "p_out": ("pressure", f"{_P}(?:{_OUT}|t|o|f|d|2|tar|targ|tgt)|{_OUT}{_P}?"),
    "p": ("pressure", f"(?:operating)?{_P}"),
    "flow": ("flow", f"(?:mass)?{_RATE}|mass|f|m|w|mdot|mflow"),
    "cp": ("cp", "(?:mass)?cp(?:mass)?|(?:mass|specific|spec)?heatcap(?:acity)?|spec(?:ific)?heat"),
    "heat_capacity_flow": (
        "heat_capacity_flow",
        f"(?:f|m|w|mdot|flow)?x?cp|fc|mc|c|w|f|{_RATE}|(?:{_RATE}|total)?heatcap(?:acity)?{_RATE}?"
        f"|(?:cp|capacity){_RATE}",
    ),
    "duty": (
        "power",
        f"(?:heat|thermal)?(?:duty|load)|heat{_RATE}?|q|qdot|(?:d|δ|delta)?h|enthalpy(?:change|flow)?",
    ),
    "gamma": (
        "ratio",
        "gamma|γ|k|κ|kappa|cp(?:over)?cv(?:ratio)?|(?:heatcapacity|specificheats?)ratio"
        "|ratioof(?:specificheats?|heatcapacities)|(?:isentropic|adiabatic)(?:exponent|index)",
    ),
    "h": (
        "h",
        f"h|htc|α|alpha|hfilm|film(?:h|htc)?|(?:film|individual|convective)?(?:heattransfer|ht)?(?:film)?{_COEFFICIENT}",
    ),
    "joule_thomson": ("joule_thomson", f"(?:joulethomp?son|(?:mu|μ)?jt|mu|μ){_COEFFICIENT}?"),
    "efficiency": ("ratio", "(?:isentropic)?(?:efficiency|eff)|eta|η"),
    "price": ("price", "(?:utility|unit|annual)?(?:price|cost)"),
    "emissions": ("emissions", "(?:co2|carbon)?emissions?(?:factor)?|co2(?:factor)?"),
}
# The first of these that a table has names its streams.
NAME_KEYS = ("name", "stream", "tag", "id", "description", "number")
_TEXTUAL = {
    "name": "(?:stream|utility)?name",
    "stream": "(?:process|hot|cold)?streams?|streamutility|utility|utilities",
    "tag": "(?:stream)?(?:tag|label)",
    "id": "(?:stream)?id",
    "description": "(?:stream)?description|service",
    "number": "(?:stream)?(?:no|nr|number)",
    "kind": "(?:stream|utility)?(?:type|kind)|hot(?:or)?cold|hc|category",
    "gas": "gas|(?:gas)?composition",
    "fluid": "fluid|medium",
}
QUANTITY_OF = {key: quantity for key, (quantity, _) in _NUMERIC.items()}

# A heading may say it twice, as in "Supply temperature Ts". But MW is not m and w.
_PATTERNS = {
    key: re.compile(f"(?:stream)?(?:(?=....)(?:{spelled}))?(?:{spelled})")
    for key, (_, spelled) in _NUMERIC.items()
}
_PATTERNS |= {key: re.compile(spelled) for key, spelled in _TEXTUAL.items()}
_ANY = re.compile("|".join(pattern.pattern for pattern in _PATTERNS.values()))
_WORD = re.compile(r"[^\W_º]+|∆")
# In "Inlet gauge pressure (bar)", the word belongs to the unit.
_DATUM = re.compile(r"\b(gauge|gage|absolute|abs)\.? (?=press)", re.IGNORECASE)
_LONGEST = 100
_MOST_WORDS = 8


class Heading(NamedTuple):
    """`keys` has what the column may be: nothing if it is unknown, several if its unit must decide."""

    keys: tuple[str, ...] = ()
    label: str = ""
    unit: str = ""


def squashed(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.replace("∆", "Δ")).casefold())


def bare_unit(text: str) -> str:
    """A unit without what sets it off from a heading. The marks for "no unit" give the empty text."""
    text = re.sub(r"^[\s.,:;/_–—-]*(?:in\s)?\s*", "", text.strip(" :*"))
    if re.fullmatch(r"\[[^\[\]]*\]|\{.*\}|\((?:[^()]|\([^()]*\))*\)", text):
        text = text[1:-1].strip().removeprefix("in ")
    return "" if text.casefold() in ("-", "–", "—", "1", "none", "n/a", "dimensionless", "unitless") else text


def keys_measured_in(unit: str, keys: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(key for key in keys if key in QUANTITY_OF and measures(unit, QUANTITY_OF[key]))


def has_label(text: str) -> bool:
    """Whether it starts like a heading. This is much quicker than reading its unit."""
    words = _WORD.findall(text)[:_MOST_WORDS] if len(text) <= _LONGEST else []
    return any(_ANY.fullmatch(start) for start in accumulate(map(squashed, words)))


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    if len(text) <= _LONGEST and (datum := _DATUM.search(text)):
        heading = read_heading(text[: datum.start()] + text[datum.end() :])
        if heading.keys and heading.unit and keys_measured_in(f"{heading.unit} {datum[1]}", heading.keys):
            return heading._replace(unit=f"{heading.unit} {datum[1]}")
    if not has_label(text):
        return Heading()
    text = " ".join(text.split())
    cuts = [match.end() for match in _WORD.finditer(text)][:_MOST_WORDS][::-1]
    splits = [(keys, text[:cut], text[cut:].strip()) for cut in cuts if (keys := _keys(text[:cut]))]
    for keys, label, rest in splits:
        if label.count("(") > label.count(")") or label.count("[") > label.count("]"):
            rest = rest[1:]
        unit = bare_unit(rest)
        # Underscores stand for slashes in flow_kg_s.
        for spelled in (unit, unit.replace("_", " "), unit.replace("_", "/")) if unit else ():
            if fitting := keys_measured_in(spelled, keys):
                return Heading(fitting, label, spelled)
    for keys, label, rest in splits:
        if not squashed(rest) or not bare_unit(rest):
            return Heading(keys, label)
        if rest[0] in "([{" or "/" in rest or "°" in rest:
            return Heading(keys, label, bare_unit(rest))  # a unit that is wrong or unknown, to be reported
    return Heading()


def _keys(label: str) -> tuple[str, ...]:
    word = squashed(label)
    if not _ANY.fullmatch(word):
        return ()
    return tuple(key for key, pattern in _PATTERNS.items() if pattern.fullmatch(word))
