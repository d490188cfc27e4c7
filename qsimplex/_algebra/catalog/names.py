"""From typed text to an operator: an entry of the catalogue, or else a sum of words."""

from difflib import get_close_matches
from typing import Any

from qsimplex._algebra.catalog import calls
from qsimplex._algebra.catalog.entry import Entry, labelled
from qsimplex._algebra.catalog.listing import entries
from qsimplex._algebra.operator import SimplexOperator
from qsimplex._algebra.representation import PAULI, Representation
from qsimplex._algebra.representation_names import find_representation
from qsimplex._algebra.tokens import FUNCTIONS, INVERSE_FUNCTIONS
from qsimplex._errors import InputError, shorten

_LONGEST_NAME = 40


def read_text(text: str, representation: Representation | str = "pauli") -> SimplexOperator:
    """The names xxx and xxz also spell words, and are words only inside a sum."""
    head = calls.NAME.match(text)
    name, rest = (head[1], text[head.end() :].strip()) if head else ("", "")
    letters = find_representation(representation)
    if name in entries() and (rest[:1] in ("", "(") or name.strip("xz")):
        return _represented(_called(text), letters)
    try:
        return SimplexOperator(text, letters)
    except InputError:
        if _is_meant_as_name(name, rest):
            raise unknown(name) from None
        raise


def unknown(name: str) -> InputError:
    typed = name[:_LONGEST_NAME].lower().replace("-", "_")
    close = [own for own in entries() if typed in own.split("_") or typed == own]
    close = close or get_close_matches(typed, list(entries()), 3, 0.65)
    guess = f" Did you mean {' or '.join(close)}?" if close else ""
    return InputError(
        f"The catalogue has no entry {shorten(name)!r}.{guess} See 'qsimplex list', or give a sum "
        "of words such as '0.6*AA + 0.8j*BB'."
    )


def _is_meant_as_name(name: str, rest: str) -> bool:
    """Whether text that failed as words looks more like a name than like mistyped words."""
    if name.lower() in (*FUNCTIONS, *INVERSE_FUNCTIONS, "nan", "inf", "infinity"):
        return False
    if rest.startswith("(") and "=" in rest:
        return True
    alone = not rest or rest[0] == "(" or (rest[0] == "-" and rest[1:2].islower())
    strange = {letter for letter in name.lower() if letter.isalpha()} - set("abixz")
    return alone and (name.lower() in entries() or (len(strange) > 1 and not name.isupper()))


def _called(text: str) -> SimplexOperator:
    name, arguments = calls.split_call(text)
    entry, values = entries()[name], dict[str, Any]()
    own = list(entry.parameters)
    takes = f"It takes {', '.join(own)}." if own else "It takes none."
    if len(arguments) > len(own):
        raise InputError(f"{name} was given {len(arguments)} parameters. {takes}")
    by_keyword = False
    for default_key, argument in zip(own, arguments, strict=False):
        key, value = calls.split_keyword(argument)
        if key is None and by_keyword:
            raise InputError(
                f"{shorten(argument)!r} has no name, but follows a parameter that has. {takes}"
            )
        by_keyword, key = key is not None, key or default_key
        if key not in own:
            raise InputError(f"{name} has no parameter {shorten(key)}. {takes}")
        if key in values:
            raise InputError(f"{key} of {name} is given twice. Give it once.")
        values[key] = _value(entry, key, value)
    return entry._build(**values)


def _value(entry: Entry, key: str, text: str) -> Any:
    name = f"{key} of {entry.name}"
    if isinstance(entry.parameters[key], str):
        return text[1:-1] if text[:1] in ("'", '"') and text[-1] == text[0] else text
    if key == "mu" and text.startswith("[") and text.endswith("]"):
        items = calls.split_items(text[1:-1], text)
        return [calls.number_argument(item, f"Each item in {name}") for item in items]
    return None if text == "None" else calls.number_argument(text, name)


def _represented(operator: SimplexOperator, representation: Representation) -> SimplexOperator:
    if representation == PAULI:
        return operator
    if not operator._label.any_representation:
        raise InputError(
            f"{operator._label.name} is a matrix on qubits, so it has no form in "
            f"{representation.name}. Leave the representation out."
        )
    return labelled(SimplexOperator(operator.terms, representation), operator._label)
