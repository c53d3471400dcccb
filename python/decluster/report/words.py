"""The sentences of a report, and its warnings with the repeats merged."""

from __future__ import annotations

import re
from collections.abc import Iterable

_DOMAINS = re.compile(r'domains? ("(?:.*?)"(?: and [\d,]+ more)?): (.*)', re.DOTALL)
#: What may differ between two domains' versions of one warning: figures, plurals and the cause.
_DETAIL = re.compile(r", since .*|\d[\d,.]*(e[-+]?\d+)?|\b(is|are|has|have)\b|s\b")


def measure_of(axes: int) -> str:
    """What the size of a region with so many axes is called."""
    return ("Length", "Area", "Volume")[axes - 1]


def sentence(text: str) -> str:
    """`text` with a capital. A first word that may be a name from a file is left as it is."""
    first = text.split(" ", 1)[0]
    return text[0].upper() + text[1:] if first.isalpha() and first.islower() else text


def merged(warnings: Iterable[str]) -> list[str]:
    """Each warning once. Those that differ only in their domain, or its figures, become one."""
    groups: dict[tuple[bool, str], dict[str, list[str]]] = {}
    for warning in map(str, warnings):
        if found := _DOMAINS.fullmatch(warning):
            key, text = (True, _DETAIL.sub("", found[2])), found[2]
            groups.setdefault(key, {}).setdefault(text, []).extend(re.split(r'(?<="), ', found[1]))
        elif warning:
            groups.setdefault((False, warning), {warning: []})
    lines = []
    for group in groups.values():
        (text, labels), *rest = group.items()
        line = f"{_named(labels)}: {text}" if labels else text
        if others := [label for _, more in rest for label in more if label not in labels]:
            line += f" A similar warning holds for {_named(others)}."
        lines.append(sentence(line))
    return lines


def _named(labels: list[str]) -> str:
    distinct = list(dict.fromkeys(labels))
    more = f" and {len(distinct) - 12:,} more" if len(distinct) > 12 else ""
    return f"{'domain' if len(distinct) == 1 else 'domains'} {', '.join(distinct[:12])}{more}"
