"""The images of Spectral Python, open or loaded. The library itself is never imported."""

from typing import Any

import numpy as np

from frhd._input import ArrayInput, Input
from frhd._layout import DEFAULT_AXES, Array, parse_axes

_AXES = parse_axes(DEFAULT_AXES)


class _OpenImage(Input):
    """Read in rows, and divided by its scale factor, as the library does."""

    def __init__(self, image: Any) -> None:
        self._image = image
        shape = (image.nrows, image.ncols, image.nbands)
        super().__init__(shape, image.read_subregion((0, 1), (0, 1)).dtype, _AXES, _AXES)
        self.filename = getattr(image, "filename", None)

    def read(self, planes: slice) -> Array:
        rows, columns = (planes.start, planes.stop), (0, self.shape[1])
        return np.asarray(self._image.read_subregion(rows, columns))


def spectral_input(image: Any, axes: str | None, subject: str) -> Input:
    """With the no-data value of the image's ENVI header, and what that says of the bands."""
    header = getattr(image, "metadata", {})  # A slice of a loaded image has none.
    cube: Input
    if isinstance(image, np.ndarray):
        cube = ArrayInput(image, parse_axes(axes or DEFAULT_AXES), subject)
        scale = float(header.get("reflectance scale factor", 1))
    elif axes and parse_axes(axes) != _AXES:
        raise ValueError(f"axes is {axes!r}, but Spectral Python reads files as {DEFAULT_AXES}")
    else:
        cube, scale = _OpenImage(image), float(getattr(image, "scale_factor", 1))

    if "data ignore value" in header:
        cube.nodata = float(header["data ignore value"])
        # A loaded image does not say whether it was scaled, but its missing samples do.
        if scale != 1 and (cube.memory is None or cube.nodata not in cube.memory):
            cube.nodata = float((np.array([cube.nodata], cube.dtype) / scale)[0])
    if len(good := header.get("bbl", ())) == cube.shape[cube.axes.index("bands")]:
        cube.bad_bands = [band for band, flag in enumerate(good) if not float(flag)]
    cube.band_axis = cube.band_axis.with_header(header)
    return cube
