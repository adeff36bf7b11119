"""Small synthetic ThermoML documents of ethanol (1), water (2) and toluene (3)."""

COMPOUNDS = """
<Compound><RegNum><nOrgNum>1</nOrgNum></RegNum><sCommonName>spirit</sCommonName><sFormulaMolec>C2H6O</sFormulaMolec>
<sStandardInChI>InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3</sStandardInChI>
<sStandardInChIKey>LFQSCWFLJHTTHZ-UHFFFAOYSA-N</sStandardInChIKey></Compound>
<Compound><RegNum><nOrgNum>2</nOrgNum></RegNum><sCommonName>water</sCommonName>
<sFormulaMolec>H2O</sFormulaMolec></Compound>
<Compound><RegNum><nOrgNum>3</nOrgNum></RegNum><sCommonName>toluene</sCommonName>
<sFormulaMolec>C7H8</sFormulaMolec></Compound>
"""
T, P = ("Temperature, K", None, "Liquid"), ("Vapor or sublimation pressure, kPa", None, "Liquid")


def _of(compound):
    return f"<RegNum><nOrgNum>{compound}</nOrgNum></RegNum>" if compound else ""


def block(phases, measured, variables, rows, members=(1, 2)):
    """A quantity is its name, compound and phase. Each row has the variables, then the measured value.

    A crystal among the phases comes with its compound.
    """
    name, compound, phase = measured
    parts = [f"<Component>{_of(number)}</Component>" for number in members]
    parts.append(
        f"<Property><nPropNumber>1</nPropNumber><Property-MethodID><PropertyGroup><Any><ePropName>{name}</ePropName>"
        f"</Any></PropertyGroup>{_of(compound)}</Property-MethodID>"
        f"<PropPhaseID><ePropPhase>{phase}</ePropPhase></PropPhaseID></Property>"
    )
    phases = [(phase, None) if isinstance(phase, str) else phase for phase in phases]
    parts += [f"<PhaseID><ePhase>{phase}</ePhase>{_of(compound)}</PhaseID>" for phase, compound in phases]
    parts += [
        f"<Variable><nVarNumber>{number}</nVarNumber><VariableID><VariableType><eAny>{name}</eAny></VariableType>"
        f"{_of(compound)}</VariableID><VarPhaseID><eVarPhase>{phase}</eVarPhase></VarPhaseID></Variable>"
        for number, (name, compound, phase) in enumerate(variables, 1)
    ]
    for *values, result in rows:
        given = "".join(
            f"<VariableValue><nVarNumber>{number}</nVarNumber><nVarValue>{value}</nVarValue></VariableValue>"
            for number, value in enumerate(values, 1)
        )
        found = f"<PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{result}</nPropValue></PropertyValue>"
        parts.append(f"<NumValues>{given}{found}</NumValues>")
    return f"<PureOrMixtureData>{''.join(parts)}</PureOrMixtureData>"


def document(*blocks):
    return f'<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">{COMPOUNDS}{"".join(blocks)}</DataReport>'


def vle_document():
    variables = [T, ("Mole fraction", 2, "Liquid")]
    return document(
        block(["Liquid", "Gas"], P, variables, [(343.15, 0.9, 52.0), (343.15, 0.5, 67.0)]),
        block(["Liquid", "Gas"], ("Mole fraction", 1, "Gas"), variables, [(343.15, 0.5, 0.66), (343.15, 0.9, 0.45)]),
    )
