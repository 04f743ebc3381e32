"""Numbers as people write them: either decimal mark, thousands separators, a unit behind."""

from __future__ import annotations

import re

_LONGEST = 100
_TO_ASCII = str.maketrans("−–－０１２３４５６７８９．，", "---0123456789.,")
_GAP = "[ \u00a0\u202f\u2009'’_]"
_NUMBER_AND_UNIT = re.compile(
    rf"([$€£]?)\s*([+-]?(?:[0-9]|[.,][0-9])(?:[0-9.,]|{_GAP}(?=[0-9]{{3}}))*(?:[eE][+-]?[0-9]{{1,3}})?)\s*(.*)"
)


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{thousands}]|{_GAP})[0-9]{{3}})+"
    lakhs = rf"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    return re.compile(rf"[+-]?(?:{grouped}|{lakhs}|[0-9]*)(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def split_number(text: str) -> tuple[dict[str, float], str]:
    """The number's value under each decimal mark that fits it, and its unit. No value: it is no number."""
    text = text.strip().translate(_TO_ASCII)
    match = _NUMBER_AND_UNIT.fullmatch(text) if len(text) <= _LONGEST else None
    if not match:
        return {}, ""
    currency, numeral, unit = match.groups()
    readings = {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", numeral).replace(",", "."))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(numeral)
    }
    return readings, currency + unit
