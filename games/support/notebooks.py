"""Tables for a notebook to show."""

from collections.abc import Iterable, Sequence
from html import escape


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table in HTML. Labels come from users' files, so no text is read as markup.

    Args:
        caption: The table's title.
        header: The columns' names.
        rows: The cells of each row, of which the first names the row.
    """

    def cells(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

    head = f"<caption>{escape(caption)}</caption><thead><tr>{cells('th', header)}</tr></thead>"
    body = "".join(f"<tr>{cells('th', row[:1])}{cells('td', row[1:])}</tr>" for row in rows)
    return f"<table>{head}<tbody>{body}</tbody></table>"
