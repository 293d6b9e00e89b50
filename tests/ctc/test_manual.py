import re
from pathlib import Path

import pytest


def test_the_manuals_network_learns_what_the_page_shows(capsys):
    pytest.importorskip("torch")
    page = (Path(__file__).parents[2] / "docs" / "ctc.md").read_text("utf-8")
    (example,) = re.findall(r"```python\n(import torch.*?)```", page, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]
