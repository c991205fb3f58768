"""The scoreboard: every field set through the public interface, with the published and the field presets."""

import argparse
import importlib
import math
import pkgutil
from pathlib import Path

import field_sets
import numpy as np
from common import output_folder, shared_folder
from matplotlib.figure import Figure

DOCS = Path(__file__).parents[1] / "docs"
HEADINGS = ("Set", "Quantity", "Means", "Published preset", "Field preset", "Baseline", "Noise", "Remark")


def figure_of(value: float) -> str:
    return "" if math.isnan(value) else f"{float(f'{value:.3g}'):,g}"


def table(scores: list[field_sets.Score]) -> str:
    """Root mean square errors as Markdown."""
    rows = [HEADINGS, ("---",) * len(HEADINGS)]
    for each in scores:
        published, field, baseline = (figure_of(each.error(x)) for x in (each.published, each.field, each.baseline))
        name = each.field_set if each.fitted else f"{each.field_set} (not fitted)"
        quantity, baseline = f"{each.quantity}, {each.unit}", f"{baseline}, {each.baseline_name}"
        rows.append(
            (name, quantity, len(each.observed), published, field, baseline, figure_of(each.noise), each.remark)
        )
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


def plot(scores: list[field_sets.Score]) -> Figure:
    """Modelled against measured. A value off the scale is a triangle at its top."""
    across = min(3, len(scores))
    down = math.ceil(len(scores) / across)
    figure = Figure(figsize=(3.1 * across, 3 * down + 0.3), layout="constrained")
    for index, each in enumerate(scores):
        axes = figure.add_subplot(down, across, index + 1)
        top = 1.6 * np.nanmax(each.observed)
        axes.plot([0, top], [0, top], color="0.7", linewidth=1)
        for modelled, colour, label in ((each.published, "#d98a3d", "published"), (each.field, "#16697a", "field")):
            modelled, observed = np.asarray(modelled), np.asarray(each.observed)
            off = modelled > top
            axes.scatter(observed[~off], modelled[~off], 12, colour, alpha=0.7, linewidths=0, label=f"{label} preset")
            axes.scatter(observed[off], np.full(off.sum(), top), 14, colour, marker="^", linewidths=0, clip_on=False)
        axes.set(xlim=(0, top), ylim=(0, top), xlabel=f"Measured, {each.unit}", ylabel="Modelled")
        axes.set_title(f"{each.field_set}\n{each.quantity}", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def main() -> None:
    known = [each.name for each in pkgutil.iter_modules(field_sets.__path__) if not each.name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help=f"by default all: {', '.join(known)}")
    parser.add_argument("--manual", action="store_true", help="also update the tables and plots of docs/validation.md")
    options = parser.parse_args()
    for model in options.models or known:
        scores = list(importlib.import_module(f"field_sets.{model}").scores(shared_folder()))
        print(f"{model}\n{table(scores)}")
        folder = DOCS / "pictures" if options.manual else output_folder()
        folder.mkdir(exist_ok=True)
        plot(scores).savefig(folder / f"field_{model}.png", dpi=80)
        if options.manual:
            page, start, end = DOCS / "validation.md", f"<!-- scores of {model} -->\n", "<!-- end -->"
            before, rest = page.read_text(encoding="utf-8").split(start)
            page.write_text(before + start + table(scores) + rest[rest.index(end) :], encoding="utf-8")


if __name__ == "__main__":
    main()
