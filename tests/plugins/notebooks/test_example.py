"""The manual's example runs, prints what the page shows, and draws the solution."""

import re
import runpy

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_rgba

from kep_conformance import brute_force
from reference import ROOT

EXAMPLE = ROOT / "docs/examples/notebooks/frames_to_drawing.py"


def timeless(text):
    return re.sub(r"in [\d.]+ s\b", "in ... s", text)


def test_the_example_goes_from_frames_to_a_drawing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = runpy.run_path(str(EXAMPLE))
    plt.close(names["figure"])

    page = timeless((ROOT / "docs/notebooks.md").read_text(encoding="utf-8"))
    assert f"```python\n{EXAMPLE.read_text(encoding='utf-8')}```" in page
    assert f"```text\n{timeless(capsys.readouterr().out)}```" in page
    values = [level.value for level in names["solution"].objectives]
    assert values == list(brute_force(names["pool"], names["hierarchy"]).optima)
    pixels = plt.imread("exchanges.png")
    drawn = [np.isclose(pixels, to_rgba(f"C{n}"), atol=0.01).all(axis=2).any() for n in (1, 2, 3)]
    assert drawn == [True, True, False]
