"""A run record's file: naming it, reading and writing it, and saying how it is damaged."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from qsimplex import _files
from qsimplex._errors import InputError, shorten
from qsimplex._jobs.records.schema import Record

FORMAT, VERSION = "qsimplex run record", 3
_LINE = 100
_RECOVERY = (
    "Restore it from a copy. If it sent jobs to IBM Quantum, look for them there under the tag "
    "qsimplex."
)


def create(record: Record, where: Path | None) -> Path:
    """Write a new record at a path, or under a new name in a folder."""
    path = where or Path()
    if path.is_dir():
        stamp = record.created[:19].replace("-", "").replace(":", "").replace("T", "-")
        path /= f"qsimplex-{stamp}-{record.id[:6]}.json"
    write(path, record, new=True)
    return path


def write(path: Path, record: Record, *, new: bool = False) -> None:
    fields = {"format": FORMAT, "version": VERSION, **record.model_dump()}
    _files.write(path, _laid_out(fields, "") + "\n", new=new)


def read(path: Path) -> Record:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the run record {path}: {error.strerror}. Give the path that submit "
            "printed."
        ) from None
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError):
        if data.strip() and FORMAT.encode() not in data[:200] and len(data) > 40:
            raise _not_a_record(path) from None
        raise InputError(
            f"The run record {path} is not valid JSON. It may be cut short or damaged. {_RECOVERY}"
        ) from None
    if not isinstance(fields, dict) or fields.pop("format", None) != FORMAT:
        raise _not_a_record(path)
    version = fields.pop("version", None)
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"The run record {path} has format version {version}, from a newer qsimplex; this one "
            f"reads up to version {VERSION}. Upgrade qsimplex. The record is unchanged."
        )
    with blaming(path):
        return Record.model_validate_json(
            json.dumps(_migrated(fields, version)), strict=True, by_name=False
        )


def _migrated(fields: dict[str, Any], version: object) -> dict[str, Any]:
    if version not in range(1, VERSION + 1):
        raise ValueError("it has no format version")
    if version == 1:  # no job was shared between records then
        fields["jobs"] = [{"shared": None, **job} for job in fields["jobs"]]
    if version != VERSION:  # a check ran as one copy, with a control on every input
        fields["request"] |= {"copies": None}
        if fields["plan"] is not None:
            fields["plan"] |= {"copies": 1, "control_every": 1, "tight_bound": False}
    return fields


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Report an error as damage to the record. For code that cannot fail on a sound record."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        cause = shorten(_cause(error), 120)
        raise InputError(f"The run record {path} is damaged: {cause}. {_RECOVERY}") from error


def _cause(error: Exception) -> str:
    if not isinstance(error, ValidationError):
        return f"{error} is missing" if isinstance(error, KeyError) else str(error)
    first = error.errors()[0]
    if first["type"] == "value_error":
        return str(first["ctx"]["error"])
    # Pydantic's path includes the class names of a union, which are no keys of the file.
    key = ".".join(str(part) for part in first["loc"] if not str(part)[0].isupper())
    return f"{key!r} is {'missing' if first['type'] == 'missing' else 'of the wrong type or value'}"


def _not_a_record(path: Path) -> InputError:
    return InputError(f"{path} is not a qsimplex run record. Give the path that submit printed.")


def _laid_out(value: Any, indent: str) -> str:
    """Indented JSON, in which a flat list, a short object or a circuit stays on one line."""
    is_object = isinstance(value, dict)
    items = value.values() if is_object else value if isinstance(value, list | tuple) else ()
    nested = any(isinstance(item, dict | list | tuple) for item in items)
    is_circuit = is_object and "counts" in value
    if is_circuit or not (nested or (is_object and len(json.dumps(value)) > _LINE)):
        return json.dumps(value, allow_nan=False)
    inner = indent + " "
    if is_object:
        lines = [f"{inner}{json.dumps(key)}: {_laid_out(x, inner)}" for key, x in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + _laid_out(x, inner) for x in value) + f"\n{indent}]"
