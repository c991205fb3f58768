"""Mistakes in a 3-D scenario."""

import pytest

import photic
from farms import LAYOUT, farm_scenario

PEN = {"depth": "2 m", "ammonium": "1 kg N/d"}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"grid.x_spacing": "1 mm"}, "grid.spacing", "past the limit"),
        ({"grid.spacing": 0}, "grid.spacing", "0"),
        ({"grid.margin": "-1 m"}, "grid.margin", "-1"),
        ({"grid.x": [100, 0]}, "grid.x", "rising"),
        ({"grid.x": [0, 100]}, "producers.kelp.farm", "outside the grid"),
        ({"grid.x": [0, 100, 300], "grid.x_spacing": [5, 5, 5]}, "grid.x_spacing", "3 spacings for 2"),
        ({"grid.orientation": "north"}, "grid.orientation", "principal"),
        ({"grid.vertical": "hybrid"}, "grid.vertical", "sigma"),
        ({"grid.depth": "4 m"}, "producers.kelp.depth", "below the grid"),
        ({"site.depth": {"per_column": [20, 30]}}, "grid.kind", "each column"),
        ({"water.canopy_drag": "two_layers"}, "water.canopy_drag", "two_layer"),
        ({"water.canopy_drag": ["none"]}, "water.canopy_drag", "no law of drag"),
        ({"water.canopy_drag": {"canopy": "a.csv"}}, "water.canopy_drag.subsurface", "no file"),
        ({"water.canopy_drag": {"file": "absent.csv"}}, "water.canopy_drag.file", "no such file"),
        ({"producers.kelp.farm.backbones": 0}, "producers.kelp.farm.backbones", "Give a value greater"),
        ({"water.transport": "ADI"}, "water.transport", "adi"),
        (
            {"water.transport": "explicit", "water.horizontal_diffusivity": 1000, "grid.y_spacing": 0.1},
            "water.transport",
            "fast",
        ),
        ({"water.point_sources.pen": {**PEN, "x": 0}}, "water.point_sources.pen.y", "needs its place"),
        (
            {"water.point_sources.pen": {**PEN, "x": -90, "y": 0}, "grid.x": [0, 200]},
            "water.point_sources.pen",
            "outside",
        ),
        ({"forcing.current_speed": None}, "forcing.current_speed", "current_east"),
        ({"producers.kelp.farm": None}, "grid.x", "how large"),
        ({"producers.kelp.farm.backbones": 2.5}, "producers.kelp.farm.backbones", "whole|integer"),
        ({"producers.kelp.farm.line_length": 30}, "producers.kelp.farm.line_length", "backbone_spacing"),
        ({"producers.kelp.farm": {**LAYOUT, "depth": 5}}, "producers.kelp.farm.depth", "Move it"),
        ({"producers.kelp.density": 1}, "producers.kelp.density", "already sets"),
        (
            {"producers.kelp.farm": None, "producers.kelp.plot": {"x": [5, 5], "y": [0, 9]}},
            "producers.kelp.plot.x",
            "rising",
        ),
    ],
)
def test_a_mistake_is_named_before_the_run(changes, key, words):
    with pytest.raises(photic.InputError, match=words) as caught:
        photic.Simulation(farm_scenario(changes))
    assert caught.value.key == key


def test_long_steps_are_spoken_of_only_where_they_are_taken():
    for transport in ("fast", "explicit"):
        said = photic.Simulation(farm_scenario({"water.transport": transport})).notes.assumptions
        assert any("several steps at once" in each for each in said) == (transport == "fast")


def test_keys_that_do_nothing_are_warned_of():
    (warning,) = photic.Simulation(farm_scenario({"water.flushing": 2})).notes.warnings
    assert "water.flushing" in warning
    (warning,) = photic.Simulation(farm_scenario({"grid.orientation": 40})).notes.warnings
    assert "grid.orientation" in warning
    (warning,) = photic.Simulation(farm_scenario({"water.mode": "prescribed"})).notes.warnings
    assert "dynamic" in warning
