/** Model checking of AIGER circuits with the ABC that comes with Yosys. */
import { readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cachedFolder } from '../../refmodel/base/cache.js';
import { nameAndVersion, requireTool, runTool, unreadable } from '../../refmodel/base/tools.js';

export const ABC = 'yosys-abc';

/** Whether some output of a circuit can become 1. Frames count from 0. */
type Answer =
  | { readonly answer: 'never' }
  | { readonly answer: 'reached'; readonly output: number; readonly frame: number }
  /** No output is 1 in the first `frames` frames. */
  | { readonly answer: 'unknown'; readonly frames: number };

/** `seconds` is processor time, like ABC's limits, so a busy machine changes no verdict. */
export type Reachability = Answer & { readonly seconds: number };

function readAnswer(log: string): Answer | undefined {
  const reached = /Output (\d+) of miter .* was asserted in frame (\d+)/.exec(log);
  if (reached) return { answer: 'reached', output: Number(reached[1]), frame: Number(reached[2]) };
  const proved = /^(Property proved|Networks are equivalent|Explored all reachable states)/m;
  if (proved.test(log)) return { answer: 'never' };
  const bounded = /No output asserted in (\d+) frames/.exec(log);
  if (bounded) return { answer: 'unknown', frames: Number(bounded[1]) };
  return /UNDECIDED|Reached timeout/.test(log) ? { answer: 'unknown', frames: 0 } : undefined;
}

/** `tool` is ABC's name and version, for errors. */
export function readLog(tool: string, log: string): Reachability {
  if (log.includes('Does not work for combinational networks')) {
    return { answer: 'unknown', frames: 0, seconds: 0 };
  }
  const answer = readAnswer(log);
  if (!answer) throw unreadable(tool, 'a verdict', log);
  const times = [...log.matchAll(/Time = *([\d.]+) sec/g)].map(([, time]) => Number(time));
  if (times.length === 0) throw unreadable(tool, 'the time taken', log);
  return { ...answer, seconds: Math.max(...times) };
}

/** `script` must end in an engine, with a limit. Answers are cached. */
export async function modelCheck(circuit: Uint8Array, script: string): Promise<Reachability> {
  // ABC's version number never changes.
  const { size, mtimeMs } = await stat(requireTool(ABC));
  const key = [`${size} ${mtimeMs}`, script, circuit];
  const folder = await cachedFolder('model-check', key, async (cwd) => {
    await writeFile(join(cwd, 'circuit.aig'), circuit);
    // -s leaves out the user's abc.rc, which could give the commands other meanings.
    const { all } = await runTool(ABC, ['-s', '-c', `read_aiger circuit.aig; ${script}`], { cwd });
    await rm(join(cwd, 'circuit.aig'));
    await writeFile(
      join(cwd, 'answer.json'),
      JSON.stringify(readLog(await nameAndVersion(ABC), all)),
    );
  });
  return JSON.parse(await readFile(join(folder, 'answer.json'), 'utf8')) as Reachability;
}

const INDUCTION_FRAMES = 5;

/**
 * Tries the cheap engines first: a shallow search, then induction over as many frames, which that
 * search is the base case of, and only then property-directed reachability.
 */
export async function settle(circuit: Uint8Array, limit: number): Promise<Reachability> {
  let seconds = 0;
  const attempt = async (engine: string): Promise<Reachability> => {
    const found = await modelCheck(circuit, `${engine} -T ${Math.ceil(limit - seconds)}`);
    seconds += found.seconds;
    return { ...found, seconds };
  };
  const open = (found: Reachability): boolean => found.answer === 'unknown' && seconds < limit;
  let found = await attempt(`bmc3 -F ${INDUCTION_FRAMES + 1}`);
  if (open(found) && 'frames' in found && found.frames > INDUCTION_FRAMES) {
    found = await attempt(`orpos; ind -F ${INDUCTION_FRAMES} -C 20000`);
  }
  return open(found) ? attempt('pdr') : found;
}
