"""Builds HTML in which text stays text. Whatever is not of the type Html is escaped."""
import base64
import html
from typing import Iterable, Mapping, Sequence

from ..console import printable


class Html(str):
    """Markup that this module has made."""


def joined(parts: Iterable[object]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(printable(part))
                        for part in parts))


def tag(name: str, *children: object, kind: str = "") -> Html:
    """`kind` is the element's class in page.css."""
    attribute = f' class="{html.escape(kind)}"' if kind else ""
    line_end = "" if name in ("code", "span", "strong", "td", "th") else "\n"
    return Html(f"<{name}{attribute}>{joined(children)}</{name}>{line_end}")


def picture(svg: bytes, description: str) -> Html:
    """As an image, so that nothing in it can act on the page."""
    return Html(f'<img alt="{html.escape(printable(description))}" '
                f'src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">\n')


def table(rows: Sequence[Mapping[str, object]], kind: str = "numbers") -> Html:
    """All rows have the same keys, which are the headings."""
    if not rows:
        return Html()
    return grid(list(rows[0]), [list(row.values()) for row in rows], kind)


def grid(headings: Sequence[object], rows: Sequence[Sequence[object]], kind: str) -> Html:
    head = tag("tr", *(tag("th", heading) for heading in headings))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body), kind=kind),
               kind="scroll")
