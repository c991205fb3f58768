"""The parts that a page is made of, and the page itself: one HTML file that works offline."""

import base64
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from photic.report.answers import figure
from photic.report.figures import PANEL_SIZE, house_style
from photic.report.headlines import Opening
from photic.version import __version__

_DOTS_PER_INCH = 170
_SHEET = (7.2, 4.6)  # inches
_PANEL: dict[str, Any] = {"left": 2.4 / 7.2, "right": 6.45 / 7.2, "bottom": 1 / 4.6, "top": 3.3 / 4.6}
_WHITE = 0xFFFFFFFF
_NUMBER = r"-?\b\d[\d,.]{0,14}"
_UNIT = r"(?:%|[a-zµ]{1,4}/[\w/]{1,8}|(?:[ckm]?m|k?g|t|ha|days|years)\b)"
_KEPT_WHOLE = re.compile(rf"(\d{{4}}-\d\d-\d\d|\({_NUMBER} to {_NUMBER}\)|{_NUMBER} {_UNIT})")
_COMMAND = re.compile(r"`([^`]{1,80})`")


@dataclass(frozen=True)
class Picture:
    """A figure as a PNG data address, under its title."""

    title: str
    address: str

    @classmethod
    def of(cls, title: str, figure: Figure) -> "Picture":
        """Render a finished figure, without the blank around it."""
        canvas = FigureCanvasAgg(figure)
        figure.set_dpi(_DOTS_PER_INCH)
        with house_style():
            canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        inked = pixels.view(np.uint32)[..., 0] != _WHITE
        rows, columns = (np.flatnonzero(inked.any(axis=axis)) for axis in (1, 0))
        if len(rows):
            last = max(columns[-1], columns[0] + int(0.92 * PANEL_SIZE[0] * _DOTS_PER_INCH))
            pixels = pixels[max(rows[0] - 8, 0) : rows[-1] + 8, max(columns[0] - 4, 0) : last + 4]
        buffer = io.BytesIO()
        image = Image.fromarray(pixels).convert("RGB")
        if len(figure.axes) == 1:  # a palette is smaller and quicker to write, but would spoil a scale of colours
            image = image.quantize(method=Image.Quantize.FASTOCTREE)
            image.putpalette([255 if level > 252 else level for level in image.getpalette() or ()])
        image.save(buffer, "png", compress_level=3)
        return cls(title, f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}")

    @classmethod
    def drawn(cls, title: str, draw: Callable[[Axes], object]) -> "Picture":
        """Render what `draw` puts on one panel in the house style.

        Laying a figure out costs twice as much as drawing it. So the panel has room to spare, which is then cut off.
        """
        with house_style():
            figure = Figure(figsize=_SHEET)
            draw(figure.add_subplot(figure.add_gridspec(**_PANEL)[0]))
        return cls.of(title, figure)


@dataclass(frozen=True)
class TextTable:
    """A table whose first column names its rows."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of_budget(cls, title: str, budget: Mapping[str, float], unit: str) -> "TextTable":
        """One of the summary's budgets."""
        terms = [term for term in budget if term not in ("initial", "final", "residual", "relative_residual")]
        rounding = 1e-12 * max((abs(budget[term]) for term in terms), default=0.0)
        rows = [
            ("At the start", figure(budget["initial"])),
            *((term.replace("_", " "), figure(budget[term])) for term in terms if not abs(budget[term]) < rounding),
            ("At the end", figure(budget["final"])),
            ("Residual", f"{budget['residual']:.1e}"),
            ("Residual over all that flowed", f"{budget['relative_residual']:.1e}"),
        ]
        return cls(title, ("Term", unit), rows)


@dataclass(frozen=True)
class Cards:
    """Headline figures, as (description, figure, unit), under a heading."""

    title: str
    figures: Sequence[tuple[str, str, str]]


@dataclass
class Section:
    """A titled part of a page, which is folded. All of its text is escaped. One with only paragraphs is left out."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    cards: list[Cards] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    bullets: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    opens: bool = False  # its first picture answers the question, and is moved to the top of the page


def _typeset(text: str) -> Markup:
    """Escaped text whose dates, ranges and amounts each stay on one line, and whose `commands` are set as code."""

    def set_apart(pattern: re.Pattern[str], tags: str, text: str, others: Callable[[str], str]) -> Markup:
        parts = pattern.split(text)
        return Markup().join(Markup(tags).format(each) if at % 2 else others(each) for at, each in enumerate(parts))

    unbroken = partial(set_apart, _KEPT_WHOLE, '<span class="whole">{}</span>', others=str)
    return set_apart(_COMMAND, "<code>{}</code>", text, unbroken)


def render_page(
    title: str,
    subtitle: str,
    opening: Opening,
    picture: Picture | None,
    warnings: Sequence[str],
    sections: Sequence[Section],
) -> str:
    """The text of a page."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("photic.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["typeset"] = _typeset
    filled = [each for each in sections if each.cards or each.pictures or each.tables or each.bullets]
    parts = {"opening": opening, "picture": picture, "warnings": warnings, "sections": filled}
    return templates.get_template("page.html").render(title=title, subtitle=subtitle, version=__version__, **parts)
