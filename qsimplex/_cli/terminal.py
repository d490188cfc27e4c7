"""Keeps output working on a terminal without Unicode, and after a pipe has closed."""

import codecs
import io
import os
import sys
import unicodedata

_PLAIN = {
    "⊗": "(x)",
    "†": "^dag",
    "·": "*",
    "×": "x",
    "−": "-",
    "–": "-",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "…": "...",
    "√": "sqrt",
    "⁻": "^-",
    "²": "^2",
    "π": "pi",
    "α": "alpha",
    "μ": "mu",
    "ω": "omega",
    "Γ": "G",
    "≠": "!=",
    "─": "-",
    "│": "|",
    "┤": "|",
    "├": "|",
    "■": "*",
    "░": ":",
    "«": "<",
    "»": ">",
}


def tolerate_any_encoding() -> None:
    """Print an ASCII stand-in for each character that a standard stream cannot encode."""
    codecs.register_error("qsimplex-plain", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="qsimplex-plain")


def keep_columns(drawing: str) -> str:
    """A circuit drawing whose stand-ins, if it needs any, are one column wide: √X becomes SX."""
    for character, narrow in (("√", "S"), ("π", "p")):
        if not character.encode(sys.stdout.encoding or "utf-8", "ignore"):
            drawing = drawing.replace(character, narrow)
    return drawing


def discard_output() -> None:
    """Drop buffered output that cannot be written, or Python would complain about it at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    plain = (
        _PLAIN.get(c, "+" if unicodedata.name(c, "").startswith("BOX DRAWINGS") else "?")
        for c in error.object[error.start : error.end]
    )
    return "".join(plain), error.end
