"""Draw the picture of the page on estuaries from a run of `photic demo estuary`."""

import tempfile
import tomllib
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import photic
from photic.demos import write_demo
from photic.report.figures import house_style
from photic.report.mesh_plots import depth_mean, draw_on_mesh

with tempfile.TemporaryDirectory() as folder:
    scenario = write_demo("estuary", Path(folder))
    producers = tomllib.loads(scenario.read_text(encoding="utf-8"))["producers"]
    data = photic.run(scenario, changes={"grid.farms_alone": False}).dataset

with house_style():
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    bed, drawn = figure.subplots(1, 2)
    draw_on_mesh(bed, data, data["mesh2d_bed_depth"])
    drawdown = data["nitrogen_drawdown"].isel(time=0, layer=0).copy(data=depth_mean(data, "nitrogen_drawdown"))
    draw_on_mesh(drawn, data, drawdown)
    for name in ("outer_farm", "inner_farm"):
        x, y = ([float(end.removesuffix(" m")) / 1000 for end in producers[name]["plot"][axis]] for axis in "xy")
        for axes in (bed, drawn):
            axes.add_patch(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], fill=False, edgecolor="#e69f00", lw=1.5))
    for name in ("marsh", "meadow"):
        x, y = (data[f"mesh2d_face_{axis}"].weighted(data[f"{name}_coverage"][0]).mean() / 1000 for axis in "xy")
        bed.text(float(x), float(y), name, ha="center", va="center")
    bed.set_title("Depth of the bed, and the two farms")
    drawn.set_title("Nitrogen drawn from the water")
    figure.savefig(Path(__file__).parents[1] / "pictures" / "estuary.png", dpi=100, metadata={"Software": None})
