"""Which dimensions of a DataArray are its rows, columns and bands."""

import re
from typing import Any

from frhd._errors import warn
from frhd._layout import DEFAULT_AXES, Axes, parse_axes

# Words in the name of a dimension or of a coordinate on it, and that coordinate's units.
_WORDS = {
    "bands": r"band|wave(length|number)?|wl|wvl|lambda|channel|spectr(al|um|a)|energy|frequency",
    "rows": r"y|row|line|lat(itude)?|northing|(down|along)track|along|scan|height",
    "columns": r"x|col(umn)?|sample|lon(gitude)?|easting|a?cross(track)?|pixel|width",
}
_UNITS = r"nm|[uµμ]m|(nano|micro)met(er|re)s?|microns?|cm\^?-1|1/cm|k?ev"


def _role_of(name: object) -> str | None:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())
    # The first word that tells decides: "pixels_per_line" counts columns.
    return next((role for word in words for role, pattern in _WORDS.items()
                 if re.fullmatch(f"n?({pattern})s?", word)), None)


def _role_by_coordinates(array: Any, dimension: object) -> str | None:
    along = {name: values for name, values in array.coords.items() if values.dims == (dimension,)}
    if role := next(filter(None, map(_role_of, along)), None):
        return role
    units = (str(values.attrs.get("units", "")).lower() for values in along.values())
    return "bands" if any(re.fullmatch(_UNITS, unit) for unit in units) else None


def axes_of(array: Any) -> Axes:
    """By names where they tell, and else as for a plain array."""
    roles = [_role_of(name) or _role_by_coordinates(array, name) for name in array.dims]
    candidates = ([i for i, role in enumerate(roles) if role == "bands"]
                  or [i for i, role in enumerate(roles) if role is None])
    if len(candidates) == 1:
        bands = candidates[0]
    else:
        bands = (candidates or [2])[-1]
        if not all(re.fullmatch(r"dim_\d", str(name)) for name in array.dims):
            warn(f"the names {array.dims} do not tell which dimension has the bands, so "
                 f"{array.dims[bands]!r} was taken: say it with axes=, as in axes={DEFAULT_AXES!r}")
    first, second = (role for i, role in enumerate(roles) if i != bands)
    turned = first != second and (first == "columns" or second == "rows")
    axes = ["columns", "rows"] if turned else ["rows", "columns"]
    axes.insert(bands, "bands")
    return parse_axes(",".join(axes))
