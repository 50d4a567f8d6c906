"""Prints, as JSON, GRI-Mech 3.0 in Chemkin's format and Cantera's answers for it, in Chemkin's units."""

import json
import pathlib
import tempfile
import time

import cantera
import numpy
from cantera import yaml2ck

STATES = [(500, 0.1), (900, 1), (1000, 5), (1400, 20), (2500, 1)]  # kelvins, atmospheres
END = 0.01  # seconds
RISE = 400  # The mixture has ignited when it is this many kelvins hotter.

gas = cantera.Solution("gri30.yaml", transport_model=None)
with tempfile.TemporaryDirectory() as folder:
    mechanism, thermo = pathlib.Path(folder, "gri30.inp"), pathlib.Path(folder, "therm.dat")
    yaml2ck.convert(gas, mechanism_path=mechanism, thermo_path=thermo)
    files = {path.name: path.read_text() for path in (mechanism, thermo)}

random = numpy.random.default_rng(0)
states = []
for kelvins, atmospheres in STATES:
    gas.TPX = kelvins, atmospheres * cantera.one_atm, random.random(gas.n_species)
    concentrations, rates = gas.concentrations / 1e3, gas.net_production_rates / 1e3
    states.append({"kelvins": kelvins, "concentrations": list(concentrations), "rates": list(rates)})

gas.TPX = 1400, cantera.one_atm, "CH4:1, O2:2, N2:7.52"
ignition = {"kelvins": gas.T, "concentrations": list(gas.concentrations / 1e3), "end": END, "rise": RISE}
started = time.process_time()
network = cantera.ReactorNet([cantera.IdealGasReactor(gas, clone=False)])
times, temperatures = [0.0], [gas.T]
while network.time < END:
    times.append(network.step())
    temperatures.append(gas.T)
ignition["seconds"] = time.process_time() - started
peak = int(numpy.argmax(temperatures))
ignition["delay"] = float(numpy.interp(temperatures[0] + RISE, temperatures[:peak], times[:peak]))
ignition["finalKelvins"] = float(numpy.interp(END, times, temperatures))

print(json.dumps({"version": cantera.__version__, "files": files, "states": states, "ignition": ignition}))
