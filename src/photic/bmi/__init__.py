"""The Basic Model Interface (BMI 2.0), through which a host model drives any of Photic's producers."""

from importlib.util import find_spec

if find_spec("bmipy") is None:
    raise ModuleNotFoundError("photic.bmi needs bmipy. Install Photic with its `bmi` extra.", name="bmipy")

from photic.bmi.interface import PhoticBmi

__all__ = ["PhoticBmi"]
