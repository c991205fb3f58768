"""A simulation under a host's control, with its variables as flat arrays."""

import numpy as np

from photic.bmi.grids import HIGHEST_RANK, Lattice
from photic.bmi.host_fluxes import HostFluxes
from photic.bmi.ports import LARGEST, Port, find_ports, state_ports
from photic.engine.simulation import Simulation
from photic.errors import InputError, suggestion
from photic.quantities.arrays import Array
from photic.quantities.drivers import DRIVERS
from photic.quantities.variables import DEPTH, SEDIMENT_DEPTH, Coordinate


class Coupling:
    """Checks what the host sets, steps, and keeps the arrays that the host points at up to date."""

    def __init__(self, simulation: Simulation) -> None:
        if simulation.scenario.kind == "mesh":
            cure = "Let the host give Photic its columns, or run the mesh with photic.run"
            raise InputError("a mesh already has a host, whose flows are stored", cure, key="grid.kind")
        self.simulation, recorder = simulation, simulation.recorder
        # No result is written, but a record is what starts each mean's next interval.
        recorder.selected = [name for name, variable in recorder.variables.items() if variable.output.mean]
        self._host_fluxes = HostFluxes(simulation.producers)
        simulation.communities.append(self._host_fluxes)
        self._columns = simulation.grid.column_coordinates()
        self.ports, self.states = (
            {name: port for name, port in ports.items() if len(port.dimensions) + len(self._columns) <= HIGHEST_RANK}
            for ports in (find_ports(simulation, self._host_fluxes), state_ports(simulation))
        )
        self.ports |= self.states
        dimensions = (port.dimensions for port in self.ports.values())
        self._grids = list(dict.fromkeys([(), DEPTH, SEDIMENT_DEPTH, *dimensions]))
        self._lattices: dict[int, Lattice] = {}
        self._pointers: dict[str, tuple[Array, Array]] = {}  # the host's array, and what was last put in it

    def port(self, name: str) -> Port:
        """A variable's declaration."""
        if name in self.ports:
            return self.ports[name]
        table, _, key = name.partition("__")
        if key in {"forcing": DRIVERS, "sediment": self.simulation.environment.sediment.pools}.get(table, ()):
            cure = f"Give {key} a starting value in the scenario's [{table}], and it becomes an input"
        else:
            cure = suggestion(name, self.ports)
        raise InputError(f"there is no variable '{name}'", cure)

    def grid_of(self, name: str) -> int:
        """The number of a variable's lattice."""
        return self._grids.index(self.port(name).dimensions)

    def lattice(self, grid: int) -> Lattice:
        """A grid's points. Those of a state with dimensions of its own, such as fronds, may become more."""
        if grid not in range(len(self._grids)):
            raise InputError(f"there is no grid {grid}", "Ask get_var_grid for a variable's grid")
        names, known = self._grids[grid], self.simulation.recorder.coordinates
        if own := next((name for name in names if name not in known), None):
            sizes = self.simulation.states[own.rpartition(".")[0]].shape[1:]
            axes = [known.get(name) or Coordinate(range(size)) for name, size in zip(names, sizes, strict=True)]
            return Lattice(axes, self._columns)
        if grid not in self._lattices:
            self._lattices[grid] = Lattice([known[name] for name in names], self._columns)
        return self._lattices[grid]

    def get(self, name: str) -> Array:
        """A copy of a variable's values."""
        self._take_from_pointers()
        return self._read(name)

    def set(self, name: str, values: Array) -> None:
        """Hold an input at these values."""
        self._take_from_pointers(but=name)
        self._write(name, values)
        self._refresh_pointers()

    def pointer(self, name: str) -> Array:
        """An array that follows a variable."""
        if name not in self._pointers:
            values = self.get(name)
            self._pointers[name] = (values.copy() if self.ports[name].write else values.view()), values
            self._pointers[name][0].flags.writeable = self.ports[name].write is not None
        return self._pointers[name][0]

    def advance(self, steps: int) -> None:
        """Take some steps as one update."""
        if self.simulation.finished:
            raise InputError("the run has already reached its end", "Give the scenario a later time.end")
        self._take_from_pointers()
        self._host_fluxes.open()
        for _ in range(steps):
            self.simulation.step()
        self._refresh_pointers()

    def _read(self, name: str) -> Array:
        return self.lattice(self.grid_of(name)).flatten(self.ports[name].read())

    def _write(self, name: str, values: Array) -> None:
        port = self.port(name)
        if port.write is None:
            driver = f"forcing__{port.quantity}"
            cure = f"Set {driver}" if driver in self.ports else "Set one of get_input_var_names or get_state_var_names"
            raise InputError("this is an output", cure, key=name)
        wrong = np.flatnonzero(~((values >= port.minimum) & (values <= port.maximum)))
        if len(wrong) and name not in self.states:  # which the simulation checks
            upper = f" and at most {port.maximum:g}" if port.maximum < LARGEST else ""
            raise InputError(
                f"{values[wrong[0]]:g} at index {wrong[0]} is out of range",
                f"Give at least {port.minimum:g}{upper}, in {port.unit}; clip the host's undershoots and fill its gaps",
                key=name,
            )
        try:
            port.write(self.lattice(self.grid_of(name)).unflatten(values))
        except InputError as error:
            error.key = name  # the simulation has another name for a state
            raise

    def _take_from_pointers(self, but: str = "") -> None:
        changed = [
            (name, hosts)
            for name, (hosts, shown) in self._pointers.items()
            if name != but and hosts.flags.writeable and not np.array_equal(hosts, shown, equal_nan=True)
        ]
        for name, hosts in changed:
            self._write(name, hosts)
        if changed and not but:  # otherwise `set` does it
            self._refresh_pointers()

    def _refresh_pointers(self) -> None:
        for name, (hosts, shown) in list(self._pointers.items()):
            if len(values := self._read(name)) != len(shown):  # a state has outgrown it, so it must not look valid
                values = np.full(len(shown), np.nan)
                del self._pointers[name]
            shown[:] = values
            if hosts.flags.writeable:
                hosts[:] = shown
