"""The fleet inside your own TraCI loop.

python my_loop.py SCENARIO.sumocfg OUT
"""

import sys

import libsumo as traci  # or: import traci

from sumopool.plugin import attach

scenario, out = sys.argv[1:]
traci.start(["sumo", "-c", scenario, "--device.taxi.dispatch-algorithm", "traci"])
fleet = attach(traci, out, max_wait=300)

traci.person.add("anna", "B0C0", pos=50)
traci.person.appendDrivingStage("anna", "C2C3", "taxi")
while traci.simulation.getTime() < 600:
    traci.simulationStep()

result = fleet.detach()
traci.close()
print(result.summary["served"], "served")
