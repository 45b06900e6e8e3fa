"""The Python package in a notebook: the example, the bar, and a result's pictures."""

import base64
import io
import pickle
import re
import sys

import nbclient
import nbformat
import numpy as np
import pytest
import xarray as xr
from PIL import Image

import frhd
from calls import scene
from harness import PATIENCE, ROOT, environment


def pictures_of(page):
    found = re.findall(r'base64,([^"]+)" alt="([^"]+)"', page)
    return {name: np.asarray(Image.open(io.BytesIO(base64.b64decode(png)))) for png, name in found}


def test_the_example_runs(common_server, tmp_path):
    notebook = nbformat.read(ROOT / "examples/denoise.ipynb", as_version=4)
    settings = environment(FRHD_SERVER=common_server.address, PYTHONPATH=ROOT / "client/python",
                           IPYTHONDIR=tmp_path / "ipython", PATH="/usr/bin:/bin")
    nbclient.NotebookClient(notebook, timeout=PATIENCE).execute(cwd=tmp_path, env=settings)
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert any(len(pictures_of(data.get("text/html", ""))) == 9 for data in shown)
    with xr.open_dataarray(tmp_path / "restored.nc") as restored:
        assert restored.wavelength[-1] == 2400
        assert restored[:16, :16].std(["x", "y"]).mean() < 0.01  # Of one field, from 0.058.


def test_a_result_shows_the_cube_before_and_after(common_server):
    rows = np.linspace(0, 1, 700)[:, None, None] * np.linspace(1, 2, 12)
    noisy = rows + np.random.default_rng(0).normal(0, 0.1, (700, 30, 12))
    noisy[:9, :9] = -9999
    result = frhd.solve(noisy.transpose(2, 1, 0), axes="bands,columns,rows", nodata=-9999,
                        server=common_server.address)
    result.summary.warnings.append("<script>")
    noisy[:] = 0  # The pictures were taken at the time.
    page = pickle.loads(pickle.dumps(result))._repr_html_()
    assert "denoised 12 of 12 bands" in page and "one of every 3 rows" in page
    assert "&lt;script&gt;" in page and "<script>" not in page
    pictures = pictures_of(page)
    before, after = (pictures[f"band 6, {name}"].astype(float) for name in ("input", "restored"))
    assert before.shape == after.shape == (234, 10, 2)
    assert not before[:3, :3, 1].any() and after[3:, :, 1].all()  # Missing samples are clear.
    assert after[-1, 5, 0] - after[5, 5, 0] > 200
    assert after[3:, :, 0].std(axis=1).mean() < before[3:, :, 0].std(axis=1).mean() / 3


def test_progress_true_shows_a_bar(common_server, capsys):
    frhd.denoise(scene(), server=common_server.address, progress=False)
    assert capsys.readouterr().err == ""
    frhd.denoise(scene(), server=common_server.address, progress=True)
    assert re.search("uploading.*downloading.*done: 100%", capsys.readouterr().err, re.DOTALL)


def test_without_tqdm_the_call_goes_on_and_says_so(common_server, monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.warns(RuntimeWarning, match="pip install tqdm"):
        restored = frhd.denoise(scene(), server=common_server.address, progress=True)
    assert restored.shape == scene().shape
