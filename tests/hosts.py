"""What the tests' host models share."""

import numpy as np

from photic.bmi import PhoticBmi


def started(scenario):
    model = PhoticBmi()
    model.initialize(scenario)
    return model


def get(model, name):
    return model.get_value(name, np.empty(model.get_grid_size(model.get_var_grid(name))))
