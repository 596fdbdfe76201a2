"""Markdown tables of figures beside their targets, as tables.py takes them into the manual."""


class Report:
    def __init__(self) -> None:
        self.missed = False

    def table(self, *headings: str) -> None:
        print()
        self.row(*headings)
        self.row(*["---"] * len(headings))

    def row(self, *cells: str) -> None:
        print(f"| {' | '.join(cells)} |", flush=True)

    def target(self, text: str, met: bool) -> str:
        self.missed |= not met
        return text if met else f"{text}: MISSED"
