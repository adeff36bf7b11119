"""PROP-DATA paragraphs for an Aspen Plus input file."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import count, permutations

import numpy as np

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import OutputError
from mcm_unifac_plugin.export.content import PairContent, Written, one_line

_ID_LENGTH, _LINE_LENGTH = 8, 76
_LARGEST_A, _LARGEST_B = 50.0, 15000.0
_NO_LIMITS = (0.0, 1000.0)


def _identifiers(components: Sequence[Component]) -> list[str]:
    """Letters and digits that start with a letter, so that no name can be read as a number or a command."""
    taken: list[str] = []
    for entry in components:
        stem = re.sub(r"[^A-Z0-9]", "", entry.name.upper())
        stem = (stem if stem[:1].isalpha() else f"C{stem}")[:_ID_LENGTH]
        candidates = (stem[: _ID_LENGTH - len(str(n))] + str(n) if n > 1 else stem for n in count(1))
        taken.append(next(name for name in candidates if name not in taken))
    return taken


def _paragraph(name: str, parameters: str, sentences: Iterable[str]) -> list[str]:
    lines = [f"PROP-DATA {name}", "    IN-UNITS SI", f"    PROP-LIST {parameters}"]
    for sentence in sentences:
        parts = textwrap.wrap(
            sentence, _LINE_LENGTH, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False
        )
        lines += [f"{part} &" for part in parts[:-1]] + parts[-1:]
    return [*lines, ""]


def _numbers(*values: float, separator: str = " ") -> str:
    return separator.join(f"{value + 0.0:#.13G}" if value else "0.0" for value in values)


def write_pairs(content: PairContent) -> Written:
    parameters = content.parameters
    names = _identifiers(content.components)
    a, b, limits = parameters.a, parameters.b, parameters.T_range or _NO_LIMITS
    for i, j in np.argwhere((np.abs(a) > _LARGEST_A) | (np.abs(b) > _LARGEST_B))[:1]:
        raise OutputError(
            f"The parameters of {content.components[i].name} + {content.components[j].name} exceed Aspen's bounds "
            f"of ±{_LARGEST_A:g} for a and ±{_LARGEST_B:g} for b. Fit them over a wider --T-range."
        )
    lines = [f"; {parameters.model.upper()} from {one_line(content.source, 60)}"]
    lines += [
        f"; {name} is {one_line(entry.name, 48)} ({one_line(entry.cas or 'no CAS number', 13)})"
        for name, entry in zip(names, content.components, strict=True)
    ]
    for text in content.warnings:
        plain = one_line(text.replace("γ", "gamma").replace(";", ",").replace("'", ""), len(text) * 5)
        lines += textwrap.wrap(f"Note: {plain}", _LINE_LENGTH, initial_indent="; ", subsequent_indent=";   ")
    is_nrtl, sentences = parameters.model == "nrtl", []
    for i, j in permutations(range(len(names)), 2):
        # UNIQ has the limits before its fifth coefficient, and NRTL after its sixth.
        rest = (parameters.alpha[i, j], 0.0, 0.0, 0.0, *limits) if is_nrtl else (0.0, 0.0, *limits, 0.0)
        sentences.append(f"BPVAL {names[i]} {names[j]} {_numbers(a[i, j], b[i, j], *rest)}")
    lines += ["", *(_paragraph("NRTL-1", "NRTL", sentences) if is_nrtl else _paragraph("UNIQ-1", "UNIQ", sentences))]
    if not is_nrtl:
        sizes = [
            f"PVAL {name} {_numbers(r, q, q, separator=' / ')}"
            for name, r, q in zip(names, *parameters.sizes, strict=True)
        ]
        lines += _paragraph("RQ-1", "GMUQR / GMUQQ / GMUQQ1", sizes)
    usage = [
        "Paste the paragraphs into an input file, before its BLOCK paragraphs.",
        "Use the component IDs that the comments list, or replace them by your own.",
    ]
    return Written({f"{parameters.model}.inp": "\r\n".join(lines).encode("ascii")}, usage)
