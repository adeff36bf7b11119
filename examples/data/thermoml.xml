<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic data: ethanol + water by mod-unifac-1.0. -->
<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">
<Compound><RegNum><nOrgNum>1</nOrgNum></RegNum><sCommonName>ethanol</sCommonName><sFormulaMolec>C2H6O</sFormulaMolec>
<sStandardInChI>InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3</sStandardInChI>
<sStandardInChIKey>LFQSCWFLJHTTHZ-UHFFFAOYSA-N</sStandardInChIKey></Compound>
<Compound><RegNum><nOrgNum>2</nOrgNum></RegNum><sCommonName>water</sCommonName>
<sFormulaMolec>H2O</sFormulaMolec></Compound>

<PureOrMixtureData>
<Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
<Component><RegNum><nOrgNum>2</nOrgNum></RegNum></Component>
<Property><nPropNumber>1</nPropNumber><Property-MethodID><PropertyGroup><VaporPBoilingTAzeotropTandP><ePropName>Vapor or sublimation pressure, kPa</ePropName></VaporPBoilingTAzeotropTandP></PropertyGroup></Property-MethodID><PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID></Property>
<PhaseID><ePhase>Liquid</ePhase></PhaseID>
<PhaseID><ePhase>Gas</ePhase></PhaseID>
<Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><eTemperature>Temperature, K</eTemperature></VariableType></VariableID><VarPhaseID><eVarPhase>Liquid</eVarPhase></VarPhaseID></Variable>
<Variable><nVarNumber>2</nVarNumber><VariableID><VariableType><eComponentComposition>Mole fraction</eComponentComposition></VariableType><RegNum><nOrgNum>1</nOrgNum></RegNum></VariableID><VarPhaseID><eVarPhase>Liquid</eVarPhase></VarPhaseID></Variable>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.05</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>44.87</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.2</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>59.55</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.35</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>64.54</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.5</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>67.83</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.65</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>70.42</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.8</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>72.1</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.95</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>72.34</nPropValue></PropertyValue></NumValues></PureOrMixtureData>
<PureOrMixtureData>
<Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
<Component><RegNum><nOrgNum>2</nOrgNum></RegNum></Component>
<Property><nPropNumber>1</nPropNumber><Property-MethodID><PropertyGroup><CompositionAtPhaseEquilibrium><ePropName>Mole fraction</ePropName></CompositionAtPhaseEquilibrium></PropertyGroup><RegNum><nOrgNum>1</nOrgNum></RegNum></Property-MethodID><PropPhaseID><ePropPhase>Gas</ePropPhase></PropPhaseID></Property>
<PhaseID><ePhase>Liquid</ePhase></PhaseID>
<PhaseID><ePhase>Gas</ePhase></PhaseID>
<Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><eTemperature>Temperature, K</eTemperature></VariableType></VariableID><VarPhaseID><eVarPhase>Liquid</eVarPhase></VarPhaseID></Variable>
<Variable><nVarNumber>2</nVarNumber><VariableID><VariableType><eComponentComposition>Mole fraction</eComponentComposition></VariableType><RegNum><nOrgNum>1</nOrgNum></RegNum></VariableID><VarPhaseID><eVarPhase>Liquid</eVarPhase></VarPhaseID></Variable>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.05</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.3345</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.2</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.54</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.35</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.6049</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.5</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.661</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.65</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.7292</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.8</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.8204</nPropValue></PropertyValue></NumValues>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>343.15</nVarValue></VariableValue><VariableValue><nVarNumber>2</nVarNumber><nVarValue>0.95</nVarValue></VariableValue><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.9468</nPropValue></PropertyValue></NumValues></PureOrMixtureData></DataReport>
