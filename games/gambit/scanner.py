"""The tokens of Gambit's formats: quoted labels, braces, commas and bare words."""

import re
from fractions import Fraction

from games.errors import GameError, excerpt
from games.support.rationals import parse_number

LABEL = r'"(?:[^"\\]++|\\.)*+"'
_TOKEN = re.compile(rf'\s*+({LABEL}|[{{}},"]|[^\s{{}},"]*+)', re.DOTALL)
_ESCAPE = re.compile(r'\\(["\\])')


class Scanner:
    """Reads a text with one token of lookahead. `token` is empty at the end."""

    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.token = ""
        self.start = self.end = 0  # of the token
        self.blame = 0  # the position that a message would name
        self._numbers: dict[str, Fraction] = {}
        self._counted = (0, 1)  # a position and its line
        self._long_label = (0, 0)  # the span of the last label of several lines
        self.seek(0)

    def seek(self, position: int) -> None:
        """Look at the first token from `position` on."""
        match = _TOKEN.match(self.text, position)
        assert match is not None  # The pattern matches the empty string.
        self.token = match[1]
        self.start, self.end = match.span(1)

    def take(self) -> str:
        """Return the next token, and move past it."""
        token, self.blame = self.token, self.start
        self.seek(self.end)
        return token

    def accept(self, token: str) -> bool:
        """Take the next token if it is this one."""
        return self.token == token and bool(self.take())

    def expect(self, token: str, what: str) -> None:
        """Take the next token if it is `token`. Otherwise raise an error that asks for `what`."""
        if not self.accept(token):
            raise self.unexpected(what)

    @property
    def at_label(self) -> bool:
        """Whether the next token is a label in quotes."""
        return len(self.token) > 1 and self.token[0] == '"'

    def label(self) -> str:
        """Take a label. A missing one is empty."""
        if not self.at_label:
            return ""
        if "\n" in self.token:
            self._long_label = (self.start, self.end)
        label = self.take()[1:-1]
        return _ESCAPE.sub(r"\1", label) if "\\" in label else label

    def labels(self, what: str) -> tuple[str, ...]:
        """Take a list of labels in braces. An error calls them `what`."""
        self.expect("{", f"{what} in braces")
        labels = []
        while not self.accept("}"):
            if not self.at_label:
                raise self.unexpected(f"{what} in double quotes, or a closing brace")
            labels.append(self.label())
            self.accept(",")
        return tuple(labels)

    def integer(self, what: str) -> int:
        """Take a whole number from 0. An error calls it `what`."""
        digits = self.token.removeprefix("+")
        if not (digits.isascii() and digits.isdigit() and len(digits) <= 100):
            raise self.unexpected(what)
        return int(self.take())

    def number(self, what: str) -> Fraction:
        """Take an exact number, and the comma after it if there is one. An error calls it `what`."""
        if not self.token or self.token[0] in '{},"':
            raise self.unexpected(what)
        text = self.take()
        number = self._numbers.get(text)
        if number is None:
            number = self._numbers[text] = parse_number(text)
        self.accept(",")
        return number

    def payoffs(self, players: int) -> tuple[Fraction, ...]:
        """Take one payoff for each of the `players`, and the closing brace."""
        payoffs = []
        while not self.accept("}"):
            payoffs.append(self.number("a payoff or a closing brace"))
        if len(payoffs) != players:
            hint = " (a comma separates payoffs: write 1.5 and 1000)" if len(payoffs) > players else ""
            raise GameError(
                f"wrong number of payoffs: {len(payoffs)} for {players} players; give one for each{hint}"
            )
        return tuple(payoffs)

    def line(self, position: int) -> int:
        """The line of a position, counted on from the last one asked for."""
        start, line = self._counted if self._counted[0] <= position else (0, 1)
        self._counted = (position, line + self.text.count("\n", start, position))
        return self._counted[1]

    @property
    def place(self) -> str:
        """The file and the line that a message should name."""
        return f"{self.source}, line {self.line(self.blame)}"

    def unexpected(self, what: str) -> GameError:
        """The error for a token that is not `what`."""
        if not self.token:
            return GameError(f"expected {what}, but the file ends; is it cut short?")
        self.blame = self.start
        if self.token == '"':
            return GameError('a label is never closed; look for a missing " here or above')
        hint = ""
        if self.token[0] in "“”„‘’'":
            hint = '; labels take straight double quotes (")'
        elif self._long_label[1] == self.start > 0:
            hint = f'; does the label that opens on line {self.line(self._long_label[0])} lack its closing "?'
        return GameError(f"expected {what}, but found {excerpt(self.token)}{hint}")
