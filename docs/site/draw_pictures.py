"""Draw the pictures of the gallery, the tutorials and the changed equation, and run the notebook.

Name some, such as demo_farm or notebook, to do only those.
"""

import ast
import base64
import contextlib
import io
import json
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

import photic
from photic.demos import demo_names, write_demo
from photic.report.figures import house_style, label_time
from photic.report.sections import Picture

DOCS = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(DOCS.parent / "tests"))

from manual import before_and_after_the_edit, run_page  # noqa: E402


def demo(name):
    photic.run(write_demo(name, Path("inputs")), "results")
    return Path("results/report.html").read_text(encoding="utf-8")


def tutorial(name, folder="results"):
    run_page(DOCS / f"tutorials/{name}.md")
    return Path(folder, "report.html").read_text(encoding="utf-8")


def changed_equation():
    runs = before_and_after_the_edit()
    with house_style():
        figure = Figure(figsize=(8, 2.9), layout="constrained")
        left, right = figure.subplots(1, 2)
        for label, run in zip(("before", "after"), runs, strict=True):
            left.plot(run["nitrate"], run["factor"], label=label)
            right.plot(run["result"].dataset["time"], run["result"].dataset["mat_dry_weight"])
        left.set(xlabel="Nitrate (mmol/m³)", ylabel="Growth, from 0 to 1")
        left.legend()
        right.set(ylabel="Dry weight of the mat (g/m²)", ylim=(0, None))
        label_time(right)
    return Picture.of("", figure).address


def outputs_of(source, namespace):
    """What Jupyter would store for a cell: what it prints, and a figure that it leaves open or ends with."""
    statements = ast.parse(re.sub(r"(?m)^(%.*|plt.show\(\))", "", source)).body
    last = statements.pop().value if isinstance(statements[-1], ast.Expr) else ast.parse("None", mode="eval").body
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(ast.Module(statements, []), "cell", "exec"), namespace)
        shown = eval(compile(ast.Expression(last), "cell", "eval"), namespace)
    if lines := printed.getvalue().splitlines(keepends=True):
        yield {"name": "stdout", "output_type": "stream", "text": lines}
    for figure in filter(lambda each: isinstance(each, Figure), [shown, *map(plt.figure, plt.get_fignums())]):
        figure.savefig(picture := io.BytesIO(), bbox_inches="tight", metadata={"Software": None})
        data = {"image/png": base64.b64encode(picture.getvalue()).decode(), "text/plain": [repr(figure)]}
        yield {"data": data, "metadata": {}, "output_type": "display_data"}
    plt.close("all")


def run_notebook():
    path, namespace = DOCS / "notebook.ipynb", {}
    notebook = json.loads(path.read_text(encoding="utf-8"))
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell["outputs"] = list(outputs_of("".join(cell["source"]), namespace))
    path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


PICTURES = {
    **{f"demo_{name.replace('-', '_')}": partial(demo, name) for name in demo_names()},
    **{f"tutorial_{name}": partial(tutorial, name) for name in ("seagrass", "marsh")},
    "tutorial_kelp": partial(tutorial, "kelp", "farm/forecast"),
    "changed_equation": changed_equation,
}

for picture in sys.argv[1:] or [*PICTURES, "notebook"]:
    if picture == "notebook":
        run_notebook()
        continue
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        first = re.search(r"data:image/png;base64,([\w+/=]+)", PICTURES[picture]())
    (DOCS / f"pictures/{picture}.png").write_bytes(base64.b64decode(first[1]))
