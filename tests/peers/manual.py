"""The measured tables of the manual, and the figures that are quoted from them.

A measured table stands under a caption that names it and gives the command that prints it, as Markdown:

    Table `goodput`, from `tests/peers/pops_goodput.py $POPS --only goodput`:

A quoted figure is a link whose title names its table, row and column:

    [2.20](docs/performance.md#goodput "goodput: paper; POPS")
"""
import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LINES = r"(?:^\|.*\n)+"
CAPTIONED = re.compile(rf"^Table `(?P<name>[\w-]+)`,\sfrom\s`(?P<command>[^`]+)`:\n\n?(?P<lines>{LINES})?", re.MULTILINE)
QUOTED = re.compile(r'\[(?P<text>[^][]*)\](?=\(\S+\s"(?P<table>[\w-]+): (?P<row>[^"]+); (?P<column>[^";]+)"\))')
LINK = re.compile(r"(?<=\]\()(?P<path>[\w./-]*)(?:#(?P<anchor>[\w-]+))?(?=[)\s])")


class ManualError(Exception):
    pass


@dataclass
class Table:
    headings: list[str]
    rows: list[list[str]]

    @staticmethod
    def parse(lines: str) -> "Table":
        cells = [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines.splitlines()]
        return Table(cells[0] if cells else [], cells[2:])

    def __str__(self) -> str:
        headings, *rows = (f"| {' | '.join(cells)} |\n".replace("  ", " ") for cells in [self.headings, *self.rows])
        return "".join([headings, "|---" * len(self.headings), "|\n", *rows])

    def cell(self, row: str, column: str) -> str:
        """The row is the one whose first cell is the text given, or else the only one that starts with it."""
        found = [cells for cells in self.rows if cells[0] == row] or [cells for cells in self.rows if cells[0].startswith(row)]
        if len(found) != 1 or column not in self.headings:
            raise ManualError(f"The table headed {self.headings} has no single cell in a row '{row}' and a column '{column}'.")
        return found[0][self.headings.index(column)]

    def number(self, row: str, column: str) -> float:
        return float(re.findall(r"-?\d+(?:\.\d+)?", self.cell(row, column))[0])


@dataclass(frozen=True)
class Measured:
    page: Path
    command: str
    table: Table


def tables_in(text: str) -> list[Table]:
    return [Table.parse(lines) for lines in re.findall(LINES, text, re.MULTILINE)]


def exists(path: Path, anchor: str | None) -> bool:
    if not anchor or not path.is_file():
        return path.exists()
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return anchor in (re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)


class Manual:
    def __init__(self) -> None:
        self.pages = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]

    def measured(self) -> dict[str, Measured]:
        found: dict[str, Measured] = {}
        for page in self.pages:
            for match in CAPTIONED.finditer(page.read_text()):
                if match["name"] in found:
                    raise ManualError(f"Two tables are named '{match['name']}'.")
                found[match["name"]] = Measured(page, " ".join(match["command"].split()), Table.parse(match["lines"] or ""))
        return found

    def table(self, name: str) -> Table:
        if not (found := self.measured().get(name)):
            raise ManualError(f"The manual has no table named '{name}'.")
        return found.table

    def write(self, name: str, table: Table) -> None:
        def replaced(match: re.Match[str]) -> str:
            caption = match[0].removesuffix(match["lines"] or "").rstrip()
            return f"{caption}\n\n{table}" if match["name"] == name else match[0]

        page = self.measured()[name].page
        page.write_text(CAPTIONED.sub(replaced, page.read_text()))

    def broken_links(self) -> list[str]:
        return [f"{page.name} links to {link[0]}, which is not there." for page in self.pages
                for link in LINK.finditer(page.read_text())
                if not exists(page.parent / link["path"] if link["path"] else page, link["anchor"])]

    def requoted(self, page: Path) -> str:
        """The page's text, with each quoted figure as its table now has it. A table that is still empty changes none."""
        def quoted(match: re.Match[str]) -> str:
            table = self.table(match["table"])
            return f"[{table.cell(match['row'], match['column'])}]" if table.rows else match[0]

        return QUOTED.sub(quoted, page.read_text())
