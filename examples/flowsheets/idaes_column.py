"""Methanol from water in IDAES's tray column, with the heat of mixing. It needs the solver ipopt."""

import matplotlib.pyplot as plt
import pyomo.environ as pyomo
from idaes.core import FlowsheetBlock
from idaes.core.solvers import get_solver
from idaes.models_extra.column_models import TrayColumn
from idaes.models_extra.column_models.condenser import CondenserType, TemperatureSpec

import mcm_unifac_plugin as mcm

model = pyomo.ConcreteModel()
model.fs = FlowsheetBlock(dynamic=False)
model.fs.properties = mcm.idaes_properties(["methanol", "water"])
model.fs.column = column = TrayColumn(
    property_package=model.fs.properties,
    number_of_trays=12,
    feed_tray_location=8,
    condenser_type=CondenserType.totalCondenser,
    condenser_temperature_spec=TemperatureSpec.atBubblePoint,
)
column.feed.flow_mol.fix(100 / 3.6)
column.feed.mole_frac_comp[0, "methanol"].fix(0.5)
column.feed.mole_frac_comp[0, "water"].fix(0.5)
column.feed.temperature.fix(348.0)
column.feed.pressure.fix(101325.0)
column.condenser.reflux_ratio.fix(1.0)
column.condenser.condenser_pressure.fix(101325.0)
column.reboiler.boilup_ratio.fix(1.4)

column.initialize()
pyomo.assert_optimal_termination(get_solver().solve(model))
mcm.check_flowsheet(model)

purity = pyomo.value(column.condenser.distillate.mole_frac_comp[0, "methanol"])
print(f"{purity:.3%} methanol, reboiler {column.reboiler.heat_duty[0].value / 1000:.1f} kW")

trays = [*column.rectification_section.values(), column.feed_tray, *column.stripping_section.values()]
figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
axes.plot([tray.properties_out[0].temperature.value for tray in trays], range(1, 13), "o-")
axes.set(xlabel="T / K", ylabel="tray", ylim=(12.5, 0.5))
figure.savefig("idaes-column.png", dpi=110)
