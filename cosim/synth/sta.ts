import type { Overheads } from '../../hdl-gen/estimate/logic/figures.js';
import { nameAndVersion, unreadable } from '../../refmodel/base/tools.js';
import type { Gate } from './abc.js';
import { LIBRARY_FILE, type MappingLibrary } from './mapping-library.js';
import type { Netlist, Terminal } from './netlist.js';
import { LOG, runStep } from './step.js';

export interface TimedPath {
  readonly from: string;
  readonly to: string;
  readonly delayNs: number;
  readonly steps: readonly { readonly gate: Gate; readonly atNs: number }[];
}

/** The slowest path to each signal at which paths end. */
export interface Timing {
  readonly logic: TimedPath[];
  /** With the time in the flip-flop or memory at either end. */
  readonly clocked: TimedPath[];
}

type Terminals = Pick<Netlist, 'starts' | 'ends'>;

const CLOCKED = '== clocked';
const DONE = '== done';

/** Only one-bit nets and whole cells: Debian's OpenSTA reads no concatenation. */
function verilog({ starts, ends }: Terminals, gates: readonly Gate[]): string {
  const ports = new Set([...starts, ...ends].map(({ net }) => net));
  return [
    `module top (${[...ports].join(',\n')});`,
    ...starts.map(({ net }) => `input ${net};`),
    ...ends.map(({ net }) => `output ${net};`),
    ...gates.filter(({ net }) => !ports.has(net)).map(({ net }) => `wire ${net};`),
    ...gates.map(
      ({ type, pins }, i) => `${type} g${i} (${[...pins].map(([pin, net]) => `.${pin}(${net})`)});`,
    ),
    'endmodule\n',
  ].join('\n');
}

/** A Tcl list of the ports that share each key. */
function portLists<K>(ports: readonly Terminal[], keyOf: (port: Terminal) => K): [K, string][] {
  const lists = new Map<K, string>();
  for (const port of ports) {
    lists.set(keyOf(port), `${lists.get(keyOf(port)) ?? ''} $port(${port.net})`);
  }
  return [...lists].map(([key, list]) => [key, `[list${list}]`]);
}

function script(
  { starts, ends }: Terminals,
  library: MappingLibrary,
  overheads: Overheads,
): string {
  const reports = portLists(ends, ({ signal }) => signal.replace(/\[\d+\]$/, '')).map(
    ([, list]) => `report_checks -to ${list} -digits 5 -no_line_splits`,
  );
  const launches = portLists(starts, ({ memory }) => overheads.launchNs(memory)).map(
    ([ns, list]) => `set_input_delay -clock clock ${(ns / library.unitNs).toFixed(4)} ${list}`,
  );
  return `read_liberty ${LIBRARY_FILE}
read_verilog logic.v
link_design top
foreach each [concat [all_inputs] [all_outputs]] { set port([get_full_name $each]) $each }
create_clock -name clock -period ${1 / library.unitNs}
set_driving_cell -lib_cell ${library.driver} [all_inputs]
set_load ${library.loadPf / library.unitPf} [all_outputs]
set_input_delay -clock clock 0 [all_inputs]
set_output_delay -clock clock 0 [all_outputs]
${reports.join('\n')}
puts "${CLOCKED}"
${[...launches, ...reports].join('\n')}
puts "${DONE}"
`;
}

/** Reads what `script` printed. `tool` is OpenSTA's name and version, for errors. */
export function readTiming(
  tool: string,
  log: string,
  { starts, ends }: Terminals,
  gates: readonly Gate[],
  unitNs: number,
  overheads: Overheads,
): Timing {
  const ports = new Map([...starts, ...ends].map((port) => [port.net, port]));
  const readPath = (report: string, endNs: (end: Terminal) => number): TimedPath => {
    const field = (pattern: RegExp): string => pattern.exec(report)?.[1] ?? '';
    const start = ports.get(field(/^(\w+)/));
    const end = ports.get(field(/Endpoint: (\w+)/));
    const arrival = Number.parseFloat(field(/(\S+) +data arrival time/));
    const steps = [...report.matchAll(/(\S+) [v^] g(\d+)\//g)].map(([, time, index]) => ({
      gate: gates[Number(index)],
      atNs: Number(time) * unitNs,
    }));
    // A gate drives every end, so no path is without one.
    if (!start || !end || Number.isNaN(arrival) || steps.length === 0) {
      throw unreadable(tool, "a path's ends, gates and delay", report);
    }
    return { from: start.signal, to: end.signal, delayNs: arrival * unitNs + endNs(end), steps };
  };
  const [logic, clocked] = log.split(CLOCKED).map((part) => part.split('Startpoint: ').slice(1));
  if (logic.length === 0 || !clocked?.length) throw unreadable(tool, 'a path', log);
  return {
    logic: logic.map((report) => readPath(report, () => 0)),
    clocked: clocked.map((report) => readPath(report, ({ memory }) => overheads.setupNs(memory))),
  };
}

export async function timeGates(
  terminals: Terminals,
  gates: readonly Gate[],
  library: MappingLibrary,
  overheads: Overheads,
): Promise<Timing> {
  if (gates.length === 0) return { logic: [], clocked: [] };
  const read = await runStep({
    tool: 'sta',
    args: ['-no_init', '-no_splash', '-exit', 'timing.tcl'],
    inputs: new Map([
      [LIBRARY_FILE, library.text],
      ['logic.v', verilog(terminals, gates)],
      ['timing.tcl', script(terminals, library, overheads)],
    ]),
    lastWords: DONE,
  });
  const tool = await nameAndVersion('sta');
  return readTiming(tool, read(LOG), terminals, gates, library.unitNs, overheads);
}
