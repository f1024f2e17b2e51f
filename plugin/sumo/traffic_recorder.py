"""Record what a micro run shows of its roads, for later runs on the engine `model`.

It only reads, so the run is the same with it and without.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Table
from sumopool.controllers.estimates.turn_times import Probes
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.results import traffic_file
from sumopool.plugin.results.recorded_drives import DriveReader, Halt, Handling
from sumopool.plugin.results.route_recording import RECORDING_FILE

from .connection import Sumo
from .roads.traffic_probes import CAR_CLASSES
from .taxis.sumo_taxi import SumoTaxi

_MOST_CARS = 50_000  # of a larger scenario a sample is kept, which bounds the file and its reading
_MOVED_M = 1.0  # less is only the creeping up to a stop
_ROUND_THE_BLOCK_S = 10.0  # no taxi is back at its place any sooner


class TrafficRecorder:
    """Call `start`, then the `note_` methods, `finish` before SUMO closes, and `write` after."""

    def __init__(self, roads: FleetRoads, epoch_s: float) -> None:
        self._roads = roads
        self._epoch_s = epoch_s
        self._halts: dict[str, list[Halt]] = defaultdict(list)  # by taxi
        self._off_road: set[str] = set()
        self._pull_outs: list[tuple[float, int, float]] = []
        self._queues = [np.empty(0, dtype=traffic_file.QUEUE)]
        self._probes = [np.empty(0, dtype=traffic_file.PROBE)]
        self._probe_edges = [np.empty(0, dtype=traffic_file.PROBE_EDGE)]
        self._handling_of_type: dict[str, Handling] = {}
        self._vehicle_count = 0

    def start(self, sumo: Sumo, taxis: Mapping[str, SumoTaxi]) -> None:
        """Begin to follow these taxis. The mapping must stay up to date."""
        self._sumo = sumo
        self._taxis = taxis
        self._begin_s = sumo.time_s

    def note_departures(self) -> None:
        """After each step, while the taxis' records still say when they wanted to leave."""
        simulation = self._sumo.simulation
        for name in simulation.getParkingEndingVehiclesIDList():
            if name in self._off_road and name in self._taxis:
                self._off_road.remove(name)
                self._note_pull_out(self._taxis[name])
                self._end_halt(name)
        for name in simulation.getStopEndingVehiclesIDList():
            if name in self._taxis and name not in self._off_road:
                self._end_halt(name)

    def note_arrivals(self) -> None:
        """After each step, once the taxis' records say where they have stopped."""
        simulation = self._sumo.simulation
        parked = simulation.getParkingStartingVehiclesIDList()
        for name in (*simulation.getStopStartingVehiclesIDList(), *parked):
            if name in self._taxis and not self._is_halting(name):
                self._begin_halt(name)
        self._off_road.update(parked)

    def note_traffic(self, probes: Probes, queues: Mapping[int, float]) -> None:
        """Once an epoch: the other cars' probes, and the occupancy of each edge with a queue."""
        table = np.empty(len(probes.table), dtype=traffic_file.PROBE)
        table["time_s"] = self._sumo.time_s
        for column in set(table.dtype.names or ()) - {"time_s"}:
            table[column] = probes.table[column]
        self._probes.append(table)
        self._probe_edges.append(probes.edges.astype(np.int32).view(traffic_file.PROBE_EDGE))
        rows = [(self._sumo.time_s, edge, occupancy) for edge, occupancy in queues.items()]
        self._queues.append(np.array(rows, dtype=traffic_file.QUEUE))

    def finish(self) -> None:
        """Read what only a running SUMO can tell."""
        # A taxi that is still waiting for a gap has had one of the longest waits.
        for name in sorted(self._off_road & self._taxis.keys()):
            self._note_pull_out(self._taxis[name], only_if_late=True)

        types = self._sumo.api.vehicletype
        taxi_types = set(map(self._sumo.vehicle.getTypeID, self._taxis))
        for type_id in types.getIDList():
            if type_id in taxi_types or types.getVehicleClass(type_id) in CAR_CLASSES:
                self._handling_of_type[type_id] = Handling(
                    acceleration_mps2=types.getAccel(type_id),
                    deceleration_mps2=types.getDecel(type_id),
                    imperfection=max(types.getImperfection(type_id), 0.0),  # -1 in some models
                    top_speed_mps=types.getMaxSpeed(type_id),
                )
        self._vehicle_count = int(self._sumo.simulation.getParameter("", "stats.vehicles.inserted"))

    def write(self, folder: Path) -> None:
        """Write the run folder's file. A run without recorded routes gets none."""
        if not (folder / RECORDING_FILE).is_file():
            return
        edge_index = self._roads.router.network.edge_index
        reader = DriveReader(edge_index, self._handling_of_type, self._halts, self._sumo.time_s)
        car_stride = self._vehicle_count // _MOST_CARS + 1
        drives, passages = reader.read(folder / RECORDING_FILE, car_stride)
        pull_outs: Table = np.array(self._pull_outs, dtype=traffic_file.PULL_OUT)
        traffic = traffic_file.RecordedTraffic(
            net_digest=self._roads.net_digest,
            begin_s=self._begin_s,
            end_s=self._sumo.time_s,
            step_s=self._sumo.step_s,
            epoch_s=self._epoch_s,
            drives=drives,
            passages=passages,
            pull_outs=pull_outs,
            queues=np.concatenate(self._queues),
            probes=np.concatenate(self._probes),
            probe_edges=np.concatenate(self._probe_edges),
        )
        traffic_file.write_traffic(folder / traffic_file.TRAFFIC_FILE, traffic)

    def _is_halting(self, name: str) -> bool:
        halts = self._halts.get(name)
        return bool(halts and math.isinf(halts[-1].end_s))

    def _begin_halt(self, name: str) -> None:
        """SUMO puts a taxi back on the road for a moment between two stops at one place."""
        now_s = self._sumo.event_s
        edge, position_m = self._taxis[name].place
        halts = self._halts[name]
        last = halts[-1] if halts else None
        is_same_place = last and last.edge == edge and abs(position_m - last.position_m) < _MOVED_M
        if last and is_same_place and now_s - last.end_s < _ROUND_THE_BLOCK_S:
            halts[-1] = last._replace(end_s=math.inf)
        else:
            halts.append(Halt(edge, position_m, now_s, math.inf))

    def _end_halt(self, name: str) -> None:
        if self._is_halting(name):
            halts = self._halts[name]
            halts[-1] = halts[-1]._replace(end_s=self._sumo.event_s)

    def _note_pull_out(self, taxi: SumoTaxi, only_if_late: bool = False) -> None:
        """A taxi wants to leave when it is sent off, or else when its riders have got in or out."""
        now_s = self._sumo.time_s
        if not taxi.stopped:
            wanted_s = now_s - taxi.position.blocked_s
        elif taxi.aboard and taxi.dwell_ends_s is not None:
            wanted_s = taxi.dwell_ends_s - self._sumo.step_s  # on the clock of `event_s`
        else:
            return  # it is parked, or one of SUMO's own dispatchers has sent it off unseen
        waited_s = max(self._sumo.event_s - wanted_s, 0.0)
        if waited_s or not only_if_late:
            self._pull_outs.append((wanted_s, taxi.position.edge, waited_s))
