import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

GUIDE = Path(__file__).parents[1] / "docs" / "guide.md"


@pytest.mark.slow
def test_each_step_of_the_guide_prints_what_it_shows(tmp_path):
    text = GUIDE.read_text()
    steps = re.findall(r"```sh\n(.*?)```\s*```text\n(.*?)```", text, re.DOTALL)
    assert len(steps) == text.count("```sh") > 0
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for commands, shown in steps:
        run = ["bash", "-ec", commands]
        printed = subprocess.check_output(run, cwd=tmp_path, env=os.environ | path, text=True)
        for line in shown.splitlines():
            assert line in printed
    pages = {page.name for page in tmp_path.glob("*.html")}
    assert pages == set(re.findall(r"-o (\w+\.html)", text))
