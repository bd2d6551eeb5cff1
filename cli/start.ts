// What `npm start` runs in a checkout: the three main commands on every block, and one table.
import { BUILT_IN_BLOCKS } from '../cosim/registry.js';
import type { Report } from './command.js';
import { dispatch } from './dispatch.js';
import { present } from './present.js';
import { note } from './progress.js';
import { loadBlock } from './select.js';
import { type Cell, formatNumber, textTable } from './table.js';

const RTL = 'rtl-out';
const WORKLOAD = 'test/workloads/sqlite';
const TRACE = ['--trace', `${WORKLOAD}.lackey.xz`, '--mapping', `${WORKLOAD}.mapping.csv`];
const LINUX = ['riscv-mmu', '--system-trace', 'test/workloads/linux-sv39.system.xz'];
const HEADER: readonly string[] = [
  'Block',
  'Random',
  'Cycles',
  'Cover',
  'sqlite',
  'Logic mm²',
  'Memory mm²',
  'Clock ns',
  'Latency',
];

interface Verified {
  readonly ok: boolean;
  readonly cycles: number;
  readonly coverage: { readonly hit: number; readonly total: number };
}

interface Replayed extends Verified {
  readonly accesses: number;
}

interface Estimated {
  readonly logicAreaUm2: number;
  readonly memoryAreaUm2: number;
  readonly clockNs: number;
  readonly latencyCycles: Readonly<Record<string, number>>;
}

/** Runs a command as the user could, and gives the JSON of its first block. */
async function run<T>(...words: string[]): Promise<T> {
  note(`$ mmugen ${words.join(' ')}`);
  const report = await dispatch(words);
  if (!report.ok) note(report.text);
  return (report.json as { blocks: T[] }).blocks[0];
}

const verdict = ({ ok }: Verified): string => (ok ? 'pass' : 'FAIL');

/** A block states its common case first. */
function commonLatency({ latencyCycles }: Estimated): Cell {
  const [first] = Object.entries(latencyCycles);
  return first && `${first[1]} (${first[0]})`;
}

async function blockRow(name: string): Promise<{ ok: boolean; cells: Cell[] }> {
  const verify = ['verify', name, '--rtl', RTL];
  const random = await run<Verified>(...verify);
  const traced = (await loadBlock(name)).trace && (await run<Verified>(...verify, ...TRACE));
  const estimate = await run<Estimated>('estimate', name);
  const cells = [
    name,
    verdict(random),
    random.cycles,
    `${random.coverage.hit}/${random.coverage.total}`,
    traced && verdict(traced),
    formatNumber(estimate.logicAreaUm2 / 1e6, 3),
    formatNumber(estimate.memoryAreaUm2 / 1e6, 3),
    formatNumber(estimate.clockNs, 2),
    commonLatency(estimate),
  ];
  return { ok: random.ok && traced?.ok !== false, cells };
}

async function tour(): Promise<Report> {
  await run('generate', '--out', RTL);
  const rows = [];
  for (const name of Object.keys(BUILT_IN_BLOCKS)) rows.push(await blockRow(name));
  const table = textTable(
    HEADER,
    rows.map(({ cells }) => cells),
  );
  const linux = await run<Replayed>('verify', ...LINUX, '--rtl', RTL);
  const replay = `Linux on ${LINUX[0]}, ${formatNumber(linux.accesses)} accesses: ${verdict(linux)}`;
  const legend =
    'Area and clock are estimates for SG13G2 (130 nm), and latency is in cycles.\n' +
    `The RTL is in ${RTL}/. For more: npx mmugen --help`;
  const ok = [...rows, linux].every((each) => each.ok);
  return { ok, json: {}, text: `\n${table}\n\n${replay}\n\n${legend}` };
}

await present(tour, false);
