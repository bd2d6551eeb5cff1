/** Readers of what Icarus writes. `tool` is its name and version, for errors. */
import { unreadable } from '../../../refmodel/base/tools.js';
import { type Failure, failedAssertion } from '../../engine/failure.js';
import { PERIOD } from '../../engine/protocol.js';
import type { Rtl } from '../../engine/rtl.js';
import type { LogReader } from '../../engine/simulator.js';
import type { FoundPort } from '../../engine/sources.js';
import { TRIAL_ERROR } from './testbench.js';

/** A message may have several lines, but does not run on into the next report. */
const REPORT =
  /(?:ERROR|FATAL): (\S+?:\d+): ((?:(?!(?:ERROR|FATAL|WARNING|INFO): \S+:\d).)*?)\n +Time: +(\d+) +Scope: +(\S+)\n/gs;

/** Icarus prints a failed assertion, with its time in the finest unit that any file sets, and goes on. */
export class IcarusLog implements LogReader {
  failure?: Failure;
  private ticksPerUnit?: number;

  constructor(
    private readonly tool: string,
    private readonly rtl: Rtl,
  ) {}

  scan(log: string): void {
    for (const [, place, said, time, scope] of log.matchAll(REPORT)) {
      if (said === TRIAL_ERROR) this.ticksPerUnit = Number(time);
      if (!this.ticksPerUnit) continue;
      const cycle = Math.floor((Number(time) / this.ticksPerUnit - 1) / PERIOD);
      if (cycle > 0) this.failure ??= failedAssertion(this.rtl, cycle, scope, place, said);
    }
  }

  confirm(): void {
    if (!this.ticksPerUnit) throw unreadable(this.tool, "the report of the testbench's $error");
  }

  explainStop(cycle: number): Failure {
    return { kind: 'stopped', cycle, message: 'the RTL ended the simulation' };
  }
}

/** The ports of the module `top` in a compiled program. */
export function readPorts(tool: string, program: string, top: string): FoundPort[] {
  const scope = program.split(' .scope ').find((text) => text.startsWith(`module, "${top}" `));
  const ports = [...(scope ?? '').matchAll(/\.port_info \d+ \/(\w+) (\d+) "([^"]*)"/g)];
  if (ports.length === 0) throw unreadable(tool, 'a port of the top module');
  return ports.map(([, kind, width, name]) => ({
    name,
    kind: kind.toLowerCase(),
    width: Number(width),
  }));
}
