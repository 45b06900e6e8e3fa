"""The examples in docs/, run as they stand."""

import os
import re
import subprocess
import sys

import pytest

from harness import BIN, PATIENCE, ROOT, environment


@pytest.mark.parametrize("page", ["api.md", "python.md"])
def test_the_examples_run(page, server, tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    done = subprocess.run([sys.executable, "-c", "".join(examples)], cwd=tmp_path, text=True,
                          capture_output=True, timeout=PATIENCE,
                          env=environment(FRHD_SERVER=server.address, no_grpc_proxy="127.0.0.1",
                                          PYTHONPATH=ROOT / "client/python"))
    assert done.returncode == 0, done.stderr
    assert server.ended("succeeded") >= 2


def test_the_tutorials_commands_run(tmp_path):
    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    done = subprocess.run(["bash", "-ec", "".join(commands)], cwd=tmp_path, text=True,
                          capture_output=True, timeout=PATIENCE,
                          env=environment(PATH=f"{BIN}:{os.environ['PATH']}"))
    assert done.returncode == 0, done.stderr
    assert "check: good" in done.stderr and (tmp_path / "results/scene.run.json").exists()


def test_every_link_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page, path)
