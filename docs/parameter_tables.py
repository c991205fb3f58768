"""Rewrite the parameter tables in docs/models from the models' declarations."""

import re
from pathlib import Path

from photic.producers.description import model_tables
from photic.producers.registry import find_model

_TABLE = re.compile(r"(<!-- parameters: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def with_current_tables(page: str) -> str:
    """A page's text, with each marked table generated afresh."""

    def table(marker: re.Match[str]) -> str:
        headings, rows = model_tables(find_model(marker[2]))["Parameters"]
        rows = [(f"`{name}`", *rest) for name, *rest in rows]
        cells = (
            " | ".join(cell.replace("|", r"\|") for cell in row) for row in (headings, ["---"] * len(headings), *rows)
        )
        return marker[1] + "".join(f"| {line} |\n" for line in cells) + marker[3]

    return _TABLE.sub(table, page)


if __name__ == "__main__":
    for path in (Path(__file__).parent / "models").glob("*.md"):
        path.write_text(with_current_tables(path.read_text(encoding="utf-8")), encoding="utf-8")
