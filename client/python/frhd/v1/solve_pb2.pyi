from frhd.v1 import cube_pb2 as _cube_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

BAND_USE_ALL_MISSING: BandUse
BAND_USE_CONSTANT: BandUse
BAND_USE_DENOISED: BandUse
BAND_USE_MARKED_BAD: BandUse
BAND_USE_UNSPECIFIED: BandUse
DESCRIPTOR: _descriptor.FileDescriptor
FINDING_KIND_DOUBTFUL_LINES: FindingKind
FINDING_KIND_PUT_BACK: FindingKind
FINDING_KIND_SCENE_REMOVED: FindingKind
FINDING_KIND_STRIPES_LEFT: FindingKind
FINDING_KIND_UNSPECIFIED: FindingKind
IMPULSES_AUTO: Impulses
IMPULSES_NONE: Impulses
IMPULSES_UNSPECIFIED: Impulses
METHOD_AUTO: Method
METHOD_FRHD: Method
METHOD_RCTV: Method
METHOD_UNSPECIFIED: Method
NORMALIZE_BAND: Normalize
NORMALIZE_NONE: Normalize
NORMALIZE_UNSPECIFIED: Normalize
STAGE_FINISHING: Stage
STAGE_PREPARING: Stage
STAGE_SOLVING: Stage
STAGE_UNSPECIFIED: Stage
STRIPES_AUTO: Stripes
STRIPES_COLUMNS: Stripes
STRIPES_NONE: Stripes
STRIPES_ROWS: Stripes
STRIPES_UNSPECIFIED: Stripes
VERDICT_GOOD: Verdict
VERDICT_HARMED: Verdict
VERDICT_NOISY: Verdict
VERDICT_UNSPECIFIED: Verdict

class BandCheck(_message.Message):
    __slots__ = ["mean_shift", "scene_removed", "snr_after", "snr_before", "verdict"]
    MEAN_SHIFT_FIELD_NUMBER: _ClassVar[int]
    SCENE_REMOVED_FIELD_NUMBER: _ClassVar[int]
    SNR_AFTER_FIELD_NUMBER: _ClassVar[int]
    SNR_BEFORE_FIELD_NUMBER: _ClassVar[int]
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    mean_shift: float
    scene_removed: float
    snr_after: float
    snr_before: float
    verdict: Verdict
    def __init__(self, verdict: _Optional[_Union[Verdict, str]] = ..., snr_before: _Optional[float] = ..., snr_after: _Optional[float] = ..., mean_shift: _Optional[float] = ..., scene_removed: _Optional[float] = ...) -> None: ...

class BandSummary(_message.Message):
    __slots__ = ["check", "dead_lines", "impulse_share", "noise", "noise_correlation", "noise_slope", "stripe_angle", "striped_lines", "use"]
    CHECK_FIELD_NUMBER: _ClassVar[int]
    DEAD_LINES_FIELD_NUMBER: _ClassVar[int]
    IMPULSE_SHARE_FIELD_NUMBER: _ClassVar[int]
    NOISE_CORRELATION_FIELD_NUMBER: _ClassVar[int]
    NOISE_FIELD_NUMBER: _ClassVar[int]
    NOISE_SLOPE_FIELD_NUMBER: _ClassVar[int]
    STRIPED_LINES_FIELD_NUMBER: _ClassVar[int]
    STRIPE_ANGLE_FIELD_NUMBER: _ClassVar[int]
    USE_FIELD_NUMBER: _ClassVar[int]
    check: BandCheck
    dead_lines: int
    impulse_share: float
    noise: float
    noise_correlation: float
    noise_slope: float
    stripe_angle: float
    striped_lines: int
    use: BandUse
    def __init__(self, use: _Optional[_Union[BandUse, str]] = ..., noise: _Optional[float] = ..., noise_slope: _Optional[float] = ..., impulse_share: _Optional[float] = ..., dead_lines: _Optional[int] = ..., striped_lines: _Optional[int] = ..., stripe_angle: _Optional[float] = ..., noise_correlation: _Optional[float] = ..., check: _Optional[_Union[BandCheck, _Mapping]] = ...) -> None: ...

class Basis(_message.Message):
    __slots__ = ["eigenvalues", "threshold"]
    EIGENVALUES_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    eigenvalues: _containers.RepeatedScalarFieldContainer[float]
    threshold: float
    def __init__(self, eigenvalues: _Optional[_Iterable[float]] = ..., threshold: _Optional[float] = ...) -> None: ...

class Finding(_message.Message):
    __slots__ = ["bands", "columns", "deviations", "direction", "kind", "rows"]
    BANDS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    DEVIATIONS_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    bands: Span
    columns: Span
    deviations: float
    direction: Stripes
    kind: FindingKind
    rows: Span
    def __init__(self, kind: _Optional[_Union[FindingKind, str]] = ..., rows: _Optional[_Union[Span, _Mapping]] = ..., columns: _Optional[_Union[Span, _Mapping]] = ..., bands: _Optional[_Union[Span, _Mapping]] = ..., deviations: _Optional[float] = ..., direction: _Optional[_Union[Stripes, str]] = ...) -> None: ...

class FrhdParameters(_message.Message):
    __slots__ = ["adaptive_weights", "alpha", "beta", "eta", "gamma", "gaussian_weight", "max_iterations", "max_rho", "min_weight", "rho", "tau", "tau_horizontal", "tau_vertical", "tolerance"]
    ADAPTIVE_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    BETA_FIELD_NUMBER: _ClassVar[int]
    ETA_FIELD_NUMBER: _ClassVar[int]
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    GAUSSIAN_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    MAX_ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    MAX_RHO_FIELD_NUMBER: _ClassVar[int]
    MIN_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    RHO_FIELD_NUMBER: _ClassVar[int]
    TAU_FIELD_NUMBER: _ClassVar[int]
    TAU_HORIZONTAL_FIELD_NUMBER: _ClassVar[int]
    TAU_VERTICAL_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    adaptive_weights: bool
    alpha: float
    beta: float
    eta: float
    gamma: float
    gaussian_weight: float
    max_iterations: int
    max_rho: float
    min_weight: float
    rho: float
    tau: float
    tau_horizontal: float
    tau_vertical: float
    tolerance: float
    def __init__(self, tau: _Optional[float] = ..., tau_vertical: _Optional[float] = ..., tau_horizontal: _Optional[float] = ..., beta: _Optional[float] = ..., gamma: _Optional[float] = ..., adaptive_weights: bool = ..., alpha: _Optional[float] = ..., min_weight: _Optional[float] = ..., rho: _Optional[float] = ..., eta: _Optional[float] = ..., max_rho: _Optional[float] = ..., tolerance: _Optional[float] = ..., max_iterations: _Optional[int] = ..., gaussian_weight: _Optional[float] = ...) -> None: ...

class Header(_message.Message):
    __slots__ = ["cube", "keep", "noise_reference", "output", "parameters", "variance"]
    CUBE_FIELD_NUMBER: _ClassVar[int]
    KEEP_FIELD_NUMBER: _ClassVar[int]
    NOISE_REFERENCE_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    VARIANCE_FIELD_NUMBER: _ClassVar[int]
    cube: _cube_pb2.Cube
    keep: _containers.RepeatedCompositeFieldContainer[Spectrum]
    noise_reference: _cube_pb2.Cube
    output: _cube_pb2.Output
    parameters: Parameters
    variance: _cube_pb2.Cube
    def __init__(self, cube: _Optional[_Union[_cube_pb2.Cube, _Mapping]] = ..., parameters: _Optional[_Union[Parameters, _Mapping]] = ..., output: _Optional[_Union[_cube_pb2.Output, _Mapping]] = ..., noise_reference: _Optional[_Union[_cube_pb2.Cube, _Mapping]] = ..., keep: _Optional[_Iterable[_Union[Spectrum, _Mapping]]] = ..., variance: _Optional[_Union[_cube_pb2.Cube, _Mapping]] = ...) -> None: ...

class NoiseSummary(_message.Message):
    __slots__ = ["column_period", "from_reference", "horizontal_correlation", "oversampling", "photon_counts", "row_period", "unevenness", "vertical_correlation"]
    COLUMN_PERIOD_FIELD_NUMBER: _ClassVar[int]
    FROM_REFERENCE_FIELD_NUMBER: _ClassVar[int]
    HORIZONTAL_CORRELATION_FIELD_NUMBER: _ClassVar[int]
    OVERSAMPLING_FIELD_NUMBER: _ClassVar[int]
    PHOTON_COUNTS_FIELD_NUMBER: _ClassVar[int]
    ROW_PERIOD_FIELD_NUMBER: _ClassVar[int]
    UNEVENNESS_FIELD_NUMBER: _ClassVar[int]
    VERTICAL_CORRELATION_FIELD_NUMBER: _ClassVar[int]
    column_period: float
    from_reference: bool
    horizontal_correlation: float
    oversampling: float
    photon_counts: bool
    row_period: float
    unevenness: float
    vertical_correlation: float
    def __init__(self, photon_counts: bool = ..., vertical_correlation: _Optional[float] = ..., horizontal_correlation: _Optional[float] = ..., row_period: _Optional[float] = ..., column_period: _Optional[float] = ..., from_reference: bool = ..., oversampling: _Optional[float] = ..., unevenness: _Optional[float] = ...) -> None: ...

class Parameters(_message.Message):
    __slots__ = ["fill_missing", "frhd", "impulses", "method", "normalize", "rank", "strength", "stripes"]
    FILL_MISSING_FIELD_NUMBER: _ClassVar[int]
    FRHD_FIELD_NUMBER: _ClassVar[int]
    IMPULSES_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    NORMALIZE_FIELD_NUMBER: _ClassVar[int]
    RANK_FIELD_NUMBER: _ClassVar[int]
    STRENGTH_FIELD_NUMBER: _ClassVar[int]
    STRIPES_FIELD_NUMBER: _ClassVar[int]
    fill_missing: bool
    frhd: FrhdParameters
    impulses: Impulses
    method: Method
    normalize: Normalize
    rank: int
    strength: float
    stripes: Stripes
    def __init__(self, method: _Optional[_Union[Method, str]] = ..., normalize: _Optional[_Union[Normalize, str]] = ..., stripes: _Optional[_Union[Stripes, str]] = ..., rank: _Optional[int] = ..., strength: _Optional[float] = ..., fill_missing: bool = ..., frhd: _Optional[_Union[FrhdParameters, _Mapping]] = ..., impulses: _Optional[_Union[Impulses, str]] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ["fraction", "iteration", "residuals", "stage", "tiles", "tiles_done"]
    FRACTION_FIELD_NUMBER: _ClassVar[int]
    ITERATION_FIELD_NUMBER: _ClassVar[int]
    RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    TILES_DONE_FIELD_NUMBER: _ClassVar[int]
    TILES_FIELD_NUMBER: _ClassVar[int]
    fraction: float
    iteration: int
    residuals: Residuals
    stage: Stage
    tiles: int
    tiles_done: int
    def __init__(self, stage: _Optional[_Union[Stage, str]] = ..., iteration: _Optional[int] = ..., residuals: _Optional[_Union[Residuals, _Mapping]] = ..., fraction: _Optional[float] = ..., tiles: _Optional[int] = ..., tiles_done: _Optional[int] = ...) -> None: ...

class Residuals(_message.Message):
    __slots__ = ["fidelity", "horizontal", "vertical"]
    FIDELITY_FIELD_NUMBER: _ClassVar[int]
    HORIZONTAL_FIELD_NUMBER: _ClassVar[int]
    VERTICAL_FIELD_NUMBER: _ClassVar[int]
    fidelity: float
    horizontal: float
    vertical: float
    def __init__(self, fidelity: _Optional[float] = ..., vertical: _Optional[float] = ..., horizontal: _Optional[float] = ...) -> None: ...

class Span(_message.Message):
    __slots__ = ["begin", "size"]
    BEGIN_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    begin: int
    size: int
    def __init__(self, begin: _Optional[int] = ..., size: _Optional[int] = ...) -> None: ...

class Spectrum(_message.Message):
    __slots__ = ["values"]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...

class Summary(_message.Message):
    __slots__ = ["bands", "basis", "converged", "findings", "history", "iterations", "kept_spectra", "missing_samples", "noise", "parameters", "solve_seconds", "tiles", "undeclared_fill", "used_variance", "wait_seconds", "warnings"]
    BANDS_FIELD_NUMBER: _ClassVar[int]
    BASIS_FIELD_NUMBER: _ClassVar[int]
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    HISTORY_FIELD_NUMBER: _ClassVar[int]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    KEPT_SPECTRA_FIELD_NUMBER: _ClassVar[int]
    MISSING_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    NOISE_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    SOLVE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    TILES_FIELD_NUMBER: _ClassVar[int]
    UNDECLARED_FILL_FIELD_NUMBER: _ClassVar[int]
    USED_VARIANCE_FIELD_NUMBER: _ClassVar[int]
    WAIT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    bands: _containers.RepeatedCompositeFieldContainer[BandSummary]
    basis: Basis
    converged: bool
    findings: _containers.RepeatedCompositeFieldContainer[Finding]
    history: _containers.RepeatedCompositeFieldContainer[Residuals]
    iterations: int
    kept_spectra: int
    missing_samples: int
    noise: NoiseSummary
    parameters: Parameters
    solve_seconds: float
    tiles: int
    undeclared_fill: float
    used_variance: bool
    wait_seconds: float
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, parameters: _Optional[_Union[Parameters, _Mapping]] = ..., iterations: _Optional[int] = ..., converged: bool = ..., history: _Optional[_Iterable[_Union[Residuals, _Mapping]]] = ..., solve_seconds: _Optional[float] = ..., wait_seconds: _Optional[float] = ..., bands: _Optional[_Iterable[_Union[BandSummary, _Mapping]]] = ..., missing_samples: _Optional[int] = ..., undeclared_fill: _Optional[float] = ..., warnings: _Optional[_Iterable[str]] = ..., tiles: _Optional[int] = ..., noise: _Optional[_Union[NoiseSummary, _Mapping]] = ..., findings: _Optional[_Iterable[_Union[Finding, _Mapping]]] = ..., kept_spectra: _Optional[int] = ..., basis: _Optional[_Union[Basis, _Mapping]] = ..., used_variance: bool = ...) -> None: ...

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Normalize(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Stripes(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Impulses(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Stage(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class BandUse(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Verdict(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class FindingKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
