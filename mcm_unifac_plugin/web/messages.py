"""The package's messages name options of the command and arguments of Python. Here they name the page's fields."""

import re

_PROPERTY = {
    "vle": "bubble points",
    "lle": "two liquids",
    "sle": "a solid's solubility",
    "cloud_point": "cloud points",
}
_MELTING = "“Melting point” and “Enthalpy of fusion”"
_REPLACEMENTS = [
    (r" ?\((?:--[\w-]+(?: [^()]*)?|\w+=[^()]*)(?:, (?:--[\w-]+|\w+=[^()]*))*\)(?<!\(--table mcm-uniquac-assoc\))", ""),
    (r"Pass gas='PR' or your own gas phase\.", "Under Flash and Azeotropes, set “Vapor” to Peng-Robinson."),
    (r"with mcm\.component\(name, Tb=\.\.\.\), or 'NAME\{Tb=\.\.\.\}' in a command", "under “Your own boiling points”"),
    (r" \(refine and regress take .*?\}'\)", " (give one under “Your own boiling points”)"),
    (r"Give T in K and P in Pa, or a unit in a command \(189C\), and check", "Check the boiling point's unit, and"),
    (r" (?:To flash a dilute gas|Leave a heavy gas)[^.]* henry_components\.", ""),
    (r" (?:Name it|If it is a dissolved gas, name it) in henry_components\.", ""),
    (r"the header has no 'component(\d)'", r"nothing names its component \1"),
    (r"in components=", "under “Your own boiling points”"),
    (r"(?:as )?melting=\{.*?\}, or with --melting NAME TM HFUS|with melting=", f"under {_MELTING}"),
    (r"Name a table as the prior \(--table mcm-uniquac-assoc\)", "Choose a table under “Prior”"),
    (r'--column "([^"]*)" --column "([^"]*)"', r'--column "\1; \2"'),
    (r'--column "([^"]*)"', r"“\1” under “What columns are”"),
    (r"--column", "“What columns are”"),
    (r"--property (\w+)", lambda found: f"“T and x alone are: {_PROPERTY.get(found[1], found[1])}”"),
    (r"--components A B(?: or --solute)?|--solute", "the sheet's “Component” fields under “Your data”"),
    (r"--T-range(?: LOW HIGH)?", "“From” and “To”"),
    (r"--T\b", "the sheet's “Temperature”"),
    (r"--P\b", "the sheet's “Pressure”"),
    (r"--decimal", "“Decimal mark”"),
    (r"--accept-suspect", "“Go on with suspect data”"),
    (r"--overrule", "“Follow my data against others”"),
    (r"--allow-loss", "“Allow losses”"),
    (r"give it to `fit_binaries` or `export` as keep=", "choose it under Export as “Keep the pairs of”"),
    (r"`data check`", "“Your data”"),
]
_OF_A_PROGRAM = re.compile(r"(?<![\w-])--[a-zA-Z]|\bmcm\.\w+\(|`mcm-unifac|\b[a-z_]{3,}=(?:[ ',.{(]|True|$)")


def in_the_pages_words(message: str) -> str:
    """Advice on an option that the page lacks is left out, but never the first sentence, which names the cause."""
    for pattern, replacement in _REPLACEMENTS:
        message = re.sub(pattern, replacement, message)  # type: ignore[call-overload]
    first, *others = re.split(r"(?<=[.!?]) (?=[A-Z])", message)
    kept = [sentence for sentence in others if not _OF_A_PROGRAM.search(sentence)]
    pointer = ["The package's Python interface has an option for this."] * (len(kept) < len(others))
    return " ".join([first, *kept, *pointer])
