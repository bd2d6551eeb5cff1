import type { Design } from '../../hdl-gen/dsl/graph.js';
import { sum } from '../../hdl-gen/estimate/fit.js';
import {
  type LogicFigures,
  slowestDistinct,
  type TimingPath,
} from '../../hdl-gen/estimate/logic/figures.js';
import { type Estimate, overheadsOf, summarise } from '../../hdl-gen/estimate/summary.js';
import { requireTool } from '../../refmodel/base/tools.js';
import { type Gate, mapLogic } from './abc.js';
import { about, type CellLibrary } from './libraries.js';
import { mappingLibrary } from './mapping-library.js';
import { cutNetlist, type Netlist } from './netlist.js';
import { type TimedPath, timeGates } from './sta.js';
import { genericNetlist } from './yosys.js';

/** The instance that each gate is charged to. A gate that ABC made up goes with one that it feeds. */
function gateOwners(netlist: Netlist, gates: readonly Gate[]): Map<Gate, string> {
  const drivers = new Map(gates.map((gate) => [gate.net, gate]));
  const owners = new Map<Gate, string>();
  const claim = (gate: Gate | undefined, owner: string | undefined): void => {
    if (gate && owner !== undefined && !owners.has(gate)) owners.set(gate, owner);
  };
  for (const gate of gates) claim(gate, netlist.owners.get(gate.original ?? gate.net));
  // A Map's iterator also visits what is added on the way.
  for (const [gate, owner] of owners) {
    for (const net of gate.pins.values()) claim(drivers.get(net), owner);
  }
  return owners;
}

function instanceFigures(netlist: Netlist, gates: readonly Gate[]): LogicFigures['instances'] {
  const instances = new Map<string, { flops: number; gateAreaUm2: number }>();
  const at = (path = ''): { flops: number; gateAreaUm2: number } => {
    const figures = instances.get(path) ?? { flops: 0, gateAreaUm2: 0 };
    instances.set(path, figures);
    return figures;
  };
  const owners = gateOwners(netlist, gates);
  for (const gate of gates) at(owners.get(gate)).gateAreaUm2 += gate.areaUm2;
  for (const net of netlist.flops) at(netlist.owners.get(net)).flops++;
  return instances;
}

function inAuthorNames({ from, to, delayNs, steps }: TimedPath, netlist: Netlist): TimingPath {
  const named = steps.flatMap(({ gate, atNs }) => {
    const signal = gate.original && netlist.signalOf(gate.original);
    return signal && signal !== from ? { signal, atNs } : [];
  });
  const through = named.filter(({ signal }, i) => signal !== named[i - 1]?.signal);
  return { from, to, delayNs, depth: steps.length, through };
}

/** Area from Yosys and its ABC, and delay from OpenSTA. `onStage` hears what is under way. */
export async function synthesize(
  design: Design,
  cells: CellLibrary,
  onStage: (stage: string) => void = () => {},
): Promise<Estimate> {
  const library = about(cells.path, () => mappingLibrary(cells.library));
  // A missing OpenSTA should not come to light only after minutes of synthesis.
  for (const tool of ['yosys', 'yosys-abc', 'sta']) requireTool(tool);
  const overheads = overheadsOf(design, cells);
  const explain = (error: unknown): never => {
    throw library.explain(error, cells.path);
  };
  onStage('reading the RTL');
  const netlist = cutNetlist(await genericNetlist(design), overheads);
  onStage(`mapping ${netlist.gates.length} gates`);
  const gates = await mapLogic(netlist, library).catch(explain);
  onStage('timing');
  const timing = await timeGates(netlist, gates, library, overheads).catch(explain);
  const [limit] = slowestDistinct(timing.clocked);
  return summarise(design, cells, {
    instances: instanceFigures(netlist, gates),
    gateLeakageNw: sum(gates.map((gate) => gate.leakageNw)),
    paths: slowestDistinct(timing.logic).map((path) => inAuthorNames(path, netlist)),
    clock: { ns: limit?.delayNs ?? 0, from: limit?.from ?? '', to: limit?.to ?? '' },
  });
}
