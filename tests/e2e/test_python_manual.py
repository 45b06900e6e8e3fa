"""The Python examples in docs/, run as they stand."""

import re
import subprocess
import sys

import pytest

from harness import PATIENCE, ROOT, environment


@pytest.mark.parametrize("page", ["api.md", "python.md"])
def test_the_examples_run(page, server, tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    done = subprocess.run([sys.executable, "-c", "".join(examples)], cwd=tmp_path, text=True,
                          capture_output=True, timeout=PATIENCE,
                          env=environment(FRHD_SERVER=server.address, no_grpc_proxy="127.0.0.1",
                                          PYTHONPATH=ROOT / "client/python"))
    assert done.returncode == 0, done.stderr
    assert server.ended("succeeded") >= 2
