from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

COMPONENT_REPAIRS: Component
COMPONENT_RESTORED: Component
COMPONENT_SPARSE: Component
COMPONENT_STRIPES: Component
COMPONENT_UNCERTAINTY: Component
COMPONENT_UNSPECIFIED: Component
COMPONENT_WEIGHTS: Component
DESCRIPTOR: _descriptor.FileDescriptor
INTERLEAVE_BIL: Interleave
INTERLEAVE_BIP: Interleave
INTERLEAVE_BSQ: Interleave
INTERLEAVE_UNSPECIFIED: Interleave
REPAIR_CLIPPED: Repair
REPAIR_DEAD_LINE: Repair
REPAIR_DOUBTFUL: Repair
REPAIR_FILLED: Repair
REPAIR_IMPULSE: Repair
REPAIR_PASSED: Repair
REPAIR_PUT_BACK: Repair
REPAIR_STRIPE: Repair
REPAIR_UNSPECIFIED: Repair
SAMPLE_TYPE_FLOAT16: SampleType
SAMPLE_TYPE_FLOAT32: SampleType
SAMPLE_TYPE_FLOAT64: SampleType
SAMPLE_TYPE_INT16: SampleType
SAMPLE_TYPE_INT32: SampleType
SAMPLE_TYPE_INT64: SampleType
SAMPLE_TYPE_INT8: SampleType
SAMPLE_TYPE_UINT16: SampleType
SAMPLE_TYPE_UINT32: SampleType
SAMPLE_TYPE_UINT64: SampleType
SAMPLE_TYPE_UINT8: SampleType
SAMPLE_TYPE_UNSPECIFIED: SampleType

class Chunk(_message.Message):
    __slots__ = ["crc32", "data"]
    CRC32_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    crc32: int
    data: bytes
    def __init__(self, data: _Optional[bytes] = ..., crc32: _Optional[int] = ...) -> None: ...

class Cube(_message.Message):
    __slots__ = ["bad_bands", "bands", "column_major", "columns", "interleave", "no_data", "rows", "sample_type"]
    BAD_BANDS_FIELD_NUMBER: _ClassVar[int]
    BANDS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    COLUMN_MAJOR_FIELD_NUMBER: _ClassVar[int]
    INTERLEAVE_FIELD_NUMBER: _ClassVar[int]
    NO_DATA_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_TYPE_FIELD_NUMBER: _ClassVar[int]
    bad_bands: _containers.RepeatedScalarFieldContainer[int]
    bands: int
    column_major: bool
    columns: int
    interleave: Interleave
    no_data: float
    rows: int
    sample_type: SampleType
    def __init__(self, rows: _Optional[int] = ..., columns: _Optional[int] = ..., bands: _Optional[int] = ..., sample_type: _Optional[_Union[SampleType, str]] = ..., interleave: _Optional[_Union[Interleave, str]] = ..., column_major: bool = ..., no_data: _Optional[float] = ..., bad_bands: _Optional[_Iterable[int]] = ...) -> None: ...

class Output(_message.Message):
    __slots__ = ["column_major", "components", "interleave", "sample_type"]
    COLUMN_MAJOR_FIELD_NUMBER: _ClassVar[int]
    COMPONENTS_FIELD_NUMBER: _ClassVar[int]
    INTERLEAVE_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_TYPE_FIELD_NUMBER: _ClassVar[int]
    column_major: bool
    components: _containers.RepeatedScalarFieldContainer[Component]
    interleave: Interleave
    sample_type: SampleType
    def __init__(self, sample_type: _Optional[_Union[SampleType, str]] = ..., interleave: _Optional[_Union[Interleave, str]] = ..., column_major: bool = ..., components: _Optional[_Iterable[_Union[Component, str]]] = ...) -> None: ...

class ResultHeader(_message.Message):
    __slots__ = ["component", "crc32", "cube", "size_bytes"]
    COMPONENT_FIELD_NUMBER: _ClassVar[int]
    CRC32_FIELD_NUMBER: _ClassVar[int]
    CUBE_FIELD_NUMBER: _ClassVar[int]
    SIZE_BYTES_FIELD_NUMBER: _ClassVar[int]
    component: Component
    crc32: int
    cube: Cube
    size_bytes: int
    def __init__(self, component: _Optional[_Union[Component, str]] = ..., cube: _Optional[_Union[Cube, _Mapping]] = ..., size_bytes: _Optional[int] = ..., crc32: _Optional[int] = ...) -> None: ...

class SampleType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Interleave(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Component(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Repair(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
