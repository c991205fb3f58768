"""The report: one HTML file that works offline."""

from collections.abc import Mapping
from html import escape
from typing import Any

import xarray

from photic.results.answers import summary_rows


def render_report(dataset: xarray.Dataset, summary: Mapping[str, Any]) -> str:
    """The page's text."""
    rows = "".join(f"<p>{escape(': '.join(row))}</p>" for row in summary_rows(summary))
    return f"<!doctype html><meta charset=utf-8><title>{escape(dataset.attrs['title'])}</title>{rows}"
