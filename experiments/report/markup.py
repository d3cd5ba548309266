"""HTML from plain text. Every string is escaped unless it is already `Html`."""

import base64
import html
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import quote

from experiments.results import plain

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
h1, h2, p, nav { overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; padding-top: 1rem; border-top: 1px solid #ccc; }
a { color: #005a8e; }
nav a { margin-right: 1rem; }
figure { margin: 1.5rem 0; }
img { width: 100%; max-width: 58rem; height: auto; }
figcaption, small { color: #555; font-size: 13px; }
small { display: block; font-size: 11px; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; width: 100%; }
th, td { padding: 0.3rem 0.5rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e2e2e2; }
th { border-bottom-color: #888; vertical-align: bottom; }
.number { white-space: nowrap; }
.problem { background: #fdeee4; }
p.problem { padding: 0.5rem 0.8rem; border-left: 4px solid #d55e00; }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"  # no script, and no network


class Html(str):
    """Markup that is ready for the page."""


def tag(name: str, /, *children: str, **attributes: str | None) -> Html:
    """An element. An attribute that is a Python keyword takes a trailing underscore."""
    given = {key.rstrip("_"): value for key, value in attributes.items() if value is not None}
    start = name + "".join(f' {key}="{_escape(value)}"' for key, value in given.items())
    if name in ("img", "meta"):
        return Html(f"<{start}>")
    return Html(f"<{start}>{''.join(c if isinstance(c, Html) else _escape(c) for c in children)}</{name}>")


def table(header: Sequence[str], rows: Iterable[Html]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", name) for name in header)))
    return tag("div", tag("table", head, tag("tbody", *rows)), class_="scroll")


def row(cells: Iterable[str], *, problem: bool = False) -> Html:
    return tag("tr", *(tag("td", cell) for cell in cells), class_="problem" if problem else None)


def link(text: str, target: Path, page_folder: Path) -> Html:
    return tag("a", text, href=quote(os.fsencode(os.path.relpath(target, page_folder).replace(os.sep, "/"))))


def image(svg: bytes, description: str) -> Html:
    return tag("img", src=f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", alt=description)


def document(title: str, body: Iterable[Html]) -> bytes:
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=POLICY),
        tag("title", title),
        tag("style", Html(STYLE)),
    ]
    page = tag("html", tag("head", *head), tag("body", Html("\n".join(body))), lang="en")
    return f"<!DOCTYPE html>\n{page}\n".encode()


def _escape(text: str) -> str:
    return html.escape(plain(text))
