"""A population goes where the water goes: it is mixed, flushed and moved by the tide, and it sinks or swims."""

import math

import numpy as np

from photic.compiled import compiled
from photic.producers.phytoplankton.rates import mean_exponential
from photic.quantities.arrays import Array, Records
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.parameters import of_column
from photic.water.mixing import conductance, solve_column

INFLOW, OUTFLOW, SUNK = range(3)

_MOST_CHANGE_FORESEEN = 2.0


@compiled
def foresee_shade(first: int, last: int, chlorophyll: Array, thickness: Array, earlier: Array, pigment: Array) -> None:
    """Set `pigment` to the mg m-3 expected halfway through the coming step, from the column's last change.

    Shade that lagged by half a step would let a bloom overshoot by about 1 % at hourly steps.
    """
    for column in range(first, last):
        stock = height = 0.0
        for layer in range(thickness.shape[1]):
            stock += chlorophyll[column, layer]
            height += thickness[column, layer]
        before = earlier[column] * height
        change = min(math.sqrt(stock / before), _MOST_CHANGE_FORESEEN) if before > 0 else 1.0
        for layer in range(thickness.shape[1]):
            pigment[column, layer] = change * chlorophyll[column, layer] / thickness[column, layer] if height else 0.0


@compiled
def drift(
    first: int, last: int, days: float, settles: bool, parameters: Records, before: Array, thickness: Array,
    diffusivity: Array, flushing: Array, surrounding: Array, chlorophyll: Array, crossed: Array,
) -> None:  # fmt: skip
    """Move `chlorophyll` (mg m-2) from layers `before` thick into those of now, and through one implicit step.

    `surrounding` is in mg m-3, and `crossed` (column, 3) is set to the mg m-2 that came in, went out and sank.
    """
    layers = thickness.shape[1]
    exchange, capacity, content = np.empty(layers), np.empty(layers), np.empty(layers)
    for column in range(first, last):
        stock, height, outside = chlorophyll[column], thickness[column], surrounding[column]
        inflow, outflow = _follow_tide(before[column], height, outside, stock)
        sunk = 0.0
        if height[0] > 0:
            speed, renewed = of_column(parameters, column).sinking_speed, flushing[column] * days
            travel = abs(speed) * days * SECONDS_PER_DAY
            # The solver's sinking runs towards its last layer, so swimmers are solved upside down.
            start, way = (0, 1) if speed >= 0 else (layers - 1, -1)
            for place in range(layers):
                layer = start + way * place
                capacity[place] = height[layer] * (1 + renewed)
                content[place] = stock[layer] + renewed * height[layer] * outside[layer]
                inflow += renewed * height[layer] * outside[layer]
                if place < layers - 1:
                    mixing = conductance(
                        height[layer], height[layer + way], diffusivity[column, layer], diffusivity[column, layer + way]
                    )
                    exchange[place] = _less_numerical_mixing(mixing * days * SECONDS_PER_DAY, travel)
            falling = travel if settles and speed > 0 else 0.0
            capacity[layers - 1] += falling
            solve_column(capacity, exchange, travel, content)
            for place in range(layers):
                layer = start + way * place
                stock[layer] = content[place] * height[layer]
                outflow += renewed * stock[layer]
            sunk = falling * content[layers - 1]
        crossed[column, INFLOW], crossed[column, OUTFLOW], crossed[column, SUNK] = inflow, outflow, sunk


@compiled
def _less_numerical_mixing(exchange: float, travel: float) -> float:
    """Sinking from layer to layer mixes too. Taking that off (Scharfetter and Gummel 1969) gives exp(w z / K)."""
    return exchange / mean_exponential(min(travel / exchange, 500.0)) if exchange > 0 else 0.0


@compiled
def _follow_tide(before: Array, after: Array, surrounding: Array, stock: Array) -> tuple[float, float]:
    """The flood brings in surrounding water, and the ebb takes away the column's own."""
    flood = ebb = 0.0
    for layer in range(len(stock)):
        rise = after[layer] - before[layer]
        if rise > 0:
            flood += rise * surrounding[layer]
            stock[layer] += rise * surrounding[layer]
        elif rise < 0:
            ebb -= stock[layer] * rise / before[layer]
            stock[layer] *= after[layer] / before[layer]
    return flood, ebb
