"""Prints the typed keywords of the Python package, made from Parameters in solve.proto.

    generate_keywords.py DESCRIPTOR_SET
"""

import sys
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field, FileDescriptorSet

TYPES = {Field.TYPE_BOOL: "bool", Field.TYPE_DOUBLE: "float", Field.TYPE_INT32: "int"}
HEAD = '''\
# Made by scripts/generate-python. Do not edit it.
from typing import Literal, TypedDict


class Keywords(TypedDict, total=False):
    """The fields of Parameters and FrhdParameters in solve.proto, which describes them."""
'''


def type_of(field: Any, file: Any) -> str:
    if field.type != Field.TYPE_ENUM:
        return TYPES[field.type]
    unspecified, *values = next(enum.value for enum in file.enum_type
                                if field.type_name == f".{file.package}.{enum.name}")
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    return f"Literal{[value.name.removeprefix(prefix).lower() for value in values]}"


def main() -> None:
    file, = FileDescriptorSet.FromString(Path(sys.argv[1]).read_bytes()).file
    print(HEAD)
    for message in file.message_type:
        for field in message.field if message.name.endswith("Parameters") else ():
            if field.type != Field.TYPE_MESSAGE:
                print(f"    {field.name}: {type_of(field, file)} | None")


if __name__ == "__main__":
    main()
