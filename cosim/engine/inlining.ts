import { setFlagsFromString } from 'node:v8';

/** A shorter run would lose more to the compiler than it gains. */
const LONG_RUN_CYCLES = 3_000_000;

let raised = false;

/**
 * Has V8 inline more, for the rest of the process, if a run is long enough to repay it. A cycle, or
 * a translation in a study, is some twenty small methods, and V8's default budget ends after a few.
 */
export function tuneInlining(cycles: number = LONG_RUN_CYCLES): void {
  if (raised || cycles < LONG_RUN_CYCLES) return;
  raised = true;
  setFlagsFromString('--max-inlined-bytecode-size=1000');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=4000');
}
