"""ChemSep's interaction parameter data (.ipd)."""

from itertools import combinations

from mcm_unifac_plugin.export.content import CALORIES, PairContent, Written, one_line

# DWSIM's reader of this format skips exactly this many lines.
_HEADER_LINES = 18


def write_pairs(content: PairContent) -> Written:
    numbers, losses = content.cas_numbers()
    parameters = content.parameters
    start = [
        "[IPD]",
        f"Comment=UNIQUAC from {one_line(content.source)}",
        "Units=cal/mol",
        "#",
        "# ID/CASN  ID/CASN  A12  A21  Name/Name Comments",
    ]
    preface = [
        "UNIQUAC: ln(tau12) = -A12/(R T), with R = 1.98721 cal/(mol K).",
        "Each line ends with the r and q to use.",
    ]
    lines = [*preface, *[""] * (_HEADER_LINES - len(preface) - len(start)), *start]
    for i, j in combinations(numbers, 2):
        energies = "  ".join(repr(float(-CALORIES * b) + 0.0) for b in (parameters.b[i, j], parameters.b[j, i]))
        names = "/".join(one_line(content.components[index].name, 60) for index in (i, j))
        sizes = "r={:.6g}/{:.6g} q={:.6g}/{:.6g}".format(*parameters.sizes[:, [i, j]].ravel())
        lines.append(f"{numbers[i]}  {numbers[j]}  {energies}  {names} {sizes}")
    usage = ["Copy uniquac.ipd into ChemSep's ipd folder, and load it as the UNIQUAC parameters.", preface[0]]
    return Written({"uniquac.ipd": "".join(f"{line}\r\n" for line in lines).encode("ascii")}, usage, losses)
