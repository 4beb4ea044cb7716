"""The tables of a saved web page. Text between them becomes rows of one cell, like a title in a CSV file."""

from html.parser import HTMLParser

from compliance.imports.reading import limits
from compliance.imports.reading.findings import no_data
from compliance.imports.reading.sheets import Sheet, sheet_of

_NO_DATA = ("查無資料", "沒有符合條件", "no data")
_BLOCKS = frozenset({"p", "div", "h1", "h2", "h3", "h4", "caption", "li", "title"})
_TITLES_KEPT = 10


def html_sheets(name: str, text: str) -> list[Sheet]:
    page = _Page()
    page.feed(text)
    page.close()
    page.end_paragraph()
    tables = [table for table in page.tables if any(len(row) > 1 for row in table)]
    if not any(len(table) > 1 for table in tables) and any(words in text.lower() for words in _NO_DATA):
        raise no_data()
    # The page's date may stand anywhere, also in a footnote below the table.
    dated = [[line] for line in page.paragraphs if any(letter.isdigit() for letter in line)]
    titles = sorted(dated, key=lambda row: "日期" in row[0] or "ffective" in row[0])[-_TITLES_KEPT:]
    return [sheet_of(name, [*((0, title) for title in titles), *enumerate(table, 1)]) for table in tables]


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.paragraphs: list[str] = []
        self._open: list[_Table] = []
        self._loose: list[str] = []
        self._in_script = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("script", "style"):
            self._in_script = True
        elif tag == "table":
            self._open.append(_Table())
            self.tables.append(self._open[-1].rows)
        elif tag == "br":
            self.handle_data(" ")
        elif self._open and tag == "tr":
            self._open[-1].start_row()
        elif self._open and tag in ("td", "th"):
            spans = dict(attrs)
            self._open[-1].start_cell(_span(spans.get("colspan")), _span(spans.get("rowspan")))
        elif tag in _BLOCKS:
            self.end_paragraph()

    def handle_endtag(self, tag: str) -> None:
        if tag in ("script", "style"):
            self._in_script = False
        elif self._open and tag in ("td", "th", "table"):
            (self._open.pop() if tag == "table" else self._open[-1]).end_cell()
        elif tag in _BLOCKS:
            self.end_paragraph()

    def handle_data(self, data: str) -> None:
        if not self._in_script:
            cell = self._open[-1].cell if self._open else None
            (self._loose if cell is None else cell).append(data)

    def end_paragraph(self) -> None:
        if line := " ".join("".join(self._loose).split()):
            self.paragraphs.append(line)
        self._loose = []


class _Table:
    """Merged cells are filled out, so that every cell stays under its header."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.cell: list[str] | None = None
        self._spans = (1, 1)
        self._from_above: dict[int, tuple[int, str]] = {}  # by column: the last row that it covers, its text

    def start_row(self) -> None:
        self.end_cell()
        self.rows.append([])
        self._fill_from_above()

    def start_cell(self, columns: int, rows: int) -> None:
        self.end_cell()
        if not self.rows:
            self.start_row()
        self.cell, self._spans = [], (columns, rows)

    def end_cell(self) -> None:
        if self.cell is None:
            return
        columns, rows = self._spans
        for text in [" ".join("".join(self.cell).split()), *[""] * (columns - 1)]:
            if len(self.rows[-1]) < limits.MAX_COLUMNS:
                self._from_above[len(self.rows[-1])] = (len(self.rows) + rows - 1, text)
                self.rows[-1].append(text)
        self.cell = None
        self._fill_from_above()

    def _fill_from_above(self) -> None:
        row = self.rows[-1]
        while (above := self._from_above.get(len(row))) and above[0] >= len(self.rows):
            row.append(above[1])


def _span(value: str | None) -> int:
    return (
        min(max(int(value), 1), limits.MAX_COLUMNS) if value and value.isdecimal() and len(value) < 6 else 1
    )
