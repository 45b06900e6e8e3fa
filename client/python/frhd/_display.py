"""A result as HTML, for a notebook."""

import base64
import html
import struct
import zlib
from collections.abc import Iterable

import numpy as np

from frhd._glimpse import Glimpse
from frhd._layout import Array
from frhd.v1 import solve_pb2


def _png(gray: Array, opaque: Array) -> bytes:
    """Written here, as no imaging library is worth a dependency for so little."""
    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    rows, columns = gray.shape
    pixels = np.dstack([gray, 255 * opaque]).astype(np.uint8).reshape(rows, -1)
    lines = np.pad(pixels, [(0, 0), (1, 0)])  # Each starts with the number of its filter: none.
    header = struct.pack(">II5B", columns, rows, 8, 4, 0, 0, 0)  # 8 bits of gray, and of alpha.
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + header)
            + chunk(b"IDAT" + zlib.compress(lines.tobytes())) + chunk(b"IEND"))


def _range_of(picture: Array) -> tuple[float, float]:
    known = picture[np.isfinite(picture)]
    low, high = np.percentile(known, [1, 99]) if known.size else (0, 1)
    return float(low), float(high)


def _cell(picture: Array, low: float, high: float, name: str) -> str:
    known = np.isfinite(picture)
    gray = np.clip((np.where(known, picture, low) - low) / ((high - low) or 1), 0, 1) * 255
    source = base64.b64encode(_png(gray.round(), known)).decode()
    width = round(240 * picture.shape[1] / max(picture.shape))
    return (f'<td style="text-align:center"><img src="data:image/png;base64,{source}" alt="{name}" '
            f'width="{max(width, 1)}" style="image-rendering:pixelated"><br>'
            f"<small>{low:.4g} to {high:.4g}</small></td>")


def _table(before: Glimpse | None, after: Glimpse) -> str:
    names = ["input", "restored", "removed"] if before else ["restored"]
    rows = ["<th></th>" + "".join(f'<th style="text-align:center">{name}</th>' for name in names)]
    for index, band in enumerate(after.bands):
        restored = after.pictures()[:, :, index]
        shown = {"restored": (restored, *_range_of(restored))}
        if before:
            noisy = before.pictures()[:, :, index]
            reach = _range_of(np.abs(noisy - restored))[1]
            shown["input"] = (noisy, *_range_of(restored))
            shown["removed"] = (noisy - restored, -reach, reach)
        cells = (_cell(*shown[name], f"band {band}, {name}") for name in names)
        rows.append(f"<th>band {band}</th>" + "".join(cells))
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _sentences(summary: solve_pb2.Summary) -> Iterable[str]:
    method = solve_pb2.Method.Name(summary.parameters.method).removeprefix("METHOD_").lower()
    bands = [band for band in summary.bands if band.use == solve_pb2.BAND_USE_DENOISED]
    yield (f"The method {method} denoised {len(bands)} of {len(summary.bands)} bands in "
           f"{summary.solve_seconds:.2f} s, with rank {summary.parameters.rank}.")
    if noise := [band.noise for band in bands if band.noise > 0]:
        yield (f"The noise of the median band was {np.median(noise):.3g}. It mended "
               f"{sum(band.striped_lines for band in bands)} striped and "
               f"{sum(band.dead_lines for band in bands)} dead lines, and "
               f"{np.mean([band.impulse_share for band in bands]):.2%} of samples were impulses.")
    if checks := [band.check for band in bands if band.HasField("check")]:
        good = sum(check.verdict == solve_pb2.VERDICT_GOOD for check in checks)
        yield (f"The self-check passed {good} of {len(checks)} bands. The median signal-to-noise "
               f"ratio went from {np.median([check.snr_before for check in checks]):.1f} to "
               f"{np.median([check.snr_after for check in checks]):.1f} dB.")
    if count := len(summary.findings):
        yield f"The result's findings list {count} place{'s' * (count > 1)} to look at."
    yield from (f"Warning: {warning}" for warning in summary.warnings)


def result_html(summary: solve_pb2.Summary, before: Glimpse | None, after: Glimpse | None) -> str:
    sentences = list(_sentences(summary))
    if after and after.step > 1:
        sentences.append(f"The pictures show one of every {after.step} rows and columns.")
    text = "".join(f"<p>{html.escape(sentence)}</p>" for sentence in sentences)
    return f"<div>{text}{_table(before, after) if after else ''}</div>"
