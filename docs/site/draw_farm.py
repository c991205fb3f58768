"""Draw the picture of farms.md from a run of `photic demo farm`."""

import tempfile
from pathlib import Path

from matplotlib.dates import DateFormatter, MonthLocator
from matplotlib.figure import Figure

import photic
from photic.demos import write_demo

with tempfile.TemporaryDirectory() as folder:
    farm = photic.run(write_demo("farm", Path(folder))).dataset

area, stocking = farm["cell_area"], farm["kelp_coverage"].max("time")
weight = (farm["kelp_canopy_dry_weight"] * area).sum("y") / (stocking * area).sum("y").where(stocking.any("y"))
weight = weight.dropna("x", how="all")
drawdown = farm["nitrogen_drawdown"].mean("time").weighted(area * stocking.any("x")).mean("y")

figure = Figure(figsize=(10, 3.2), layout="constrained")
growth, section = figure.subplots(1, 2, width_ratios=(2, 3))
for column, end in ((0, "Upstream"), (-1, "Downstream")):
    growth.plot(weight["time"], weight.isel(x=column), label=end)
growth.set(title="The canopy at the two ends of a farm", ylabel="Dry weight (g m⁻²)")
growth.xaxis.set(major_locator=MonthLocator(), major_formatter=DateFormatter("%b"))
growth.spines[["top", "right"]].set_visible(False)
growth.legend(frameon=False)
mesh = section.pcolormesh(drawdown["x"], drawdown["depth"], drawdown.transpose("depth", "x"), cmap="YlGnBu")
section.set(title="Nitrogen drawn from the passing water", xlabel="Along the farm (m)", ylabel="Depth (m)")
section.invert_yaxis()
figure.colorbar(mesh, label="Mean drawdown (mmol m⁻³)")
figure.savefig(Path(__file__).parents[1] / "pictures" / "farm.png", dpi=110, metadata={"Software": None})
