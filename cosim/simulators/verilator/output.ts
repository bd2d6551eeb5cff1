/** Readers of what Verilator and its simulators write. `tool` is its name and version, for errors. */
import { basename } from 'node:path';
import { unreadable } from '../../../refmodel/base/tools.js';
import { type Failure, failedAssertion } from '../../engine/failure.js';
import type { Rtl } from '../../engine/rtl.js';
import { type FoundPort, inUsersTerms } from '../../engine/sources.js';

/** The words that a makefile assigns or appends to the variables whose names match `pattern`. */
function makeWords(makefile: string, pattern: string): string[] {
  const lines = makefile.replace(/\\\r?\n/g, ' ').replace(/#.*/g, '');
  const assignments = lines.matchAll(new RegExp(`^\\s*${pattern}[ \\t]*[+:?]?=(.*)`, 'gm'));
  return [...assignments].flatMap(([, value]) => value.match(/\S+/g) ?? []);
}

/** The C++ files of a simulator, without their extension. */
export interface Classes {
  /** The design's code that runs in every cycle. */
  readonly hot: readonly string[];
  /** Its code that runs only at start-up. */
  readonly cold: readonly string[];
  /** The parts of Verilator's library that it uses, such as `verilated_cov`. */
  readonly library: readonly string[];
}

export function readClasses(tool: string, makefile: string): Classes {
  const listed = (kind: string, speed: string): string[] => {
    const names = makeWords(makefile, `VM_(?:${kind})_(?:${speed})`);
    if (names.length === 0) throw unreadable(tool, 'the C++ files that Vtop_classes.mk lists');
    return names;
  };
  return {
    hot: listed('CLASSES|SUPPORT', 'FAST'),
    cold: listed('CLASSES|SUPPORT', 'SLOW'),
    library: listed('GLOBAL', 'FAST|SLOW'),
  };
}

/** What Verilator found that its library needs on this system: `-latomic` on Linux, but not on macOS. */
export function readLinkFlags(tool: string, makefile: string): string[] {
  const flags = makeWords(makefile, 'CFG_LDLIBS_THREADS');
  if (flags.length === 0) throw unreadable(tool, 'the libraries that verilated.mk links');
  return flags;
}

/** The ports in the header of a top module's class. */
export function readPorts(tool: string, header: string): FoundPort[] {
  const declared = [...header.matchAll(/VL_(INOUT|IN|OUT)\w*\([&(]*(\w+)\)?, *(\d+), *(\d+)/g)];
  if (declared.length === 0) throw unreadable(tool, 'a port of the top module');
  return declared.map(([, kind, name, high, low]) => ({
    name: name.replace(/__0([\dA-F]{2})/g, (_, code) => String.fromCharCode(Number(`0x${code}`))),
    kind: { IN: 'input', OUT: 'output' }[kind] ?? 'inout',
    width: Math.abs(Number(high) - Number(low)) + 1,
  }));
}

/**
 * The log's last line is the harness's own, `FILE:LINE: why`. If an assertion, `$error` or `$fatal`
 * stopped the run, Verilator has cited the same place before it, with the message.
 */
export function explainStop(rtl: Rtl, cycle: number, log: string): Failure {
  const text = log.trim();
  const last = text.slice(text.lastIndexOf('\n') + 1);
  const place = basename(/^\S+:\d+(?=: )/.exec(last)?.[0] ?? '');
  const before = text.slice(0, -last.length);
  const cited = place ? before.lastIndexOf(`${place}: `) : -1;
  const report = cited < 0 ? '' : before.slice(cited + place.length + 2).trim();
  const [, path, said] = /^Assertion failed in ([^\s:]+):?(.*)/s.exec(report) ?? [];
  if (path !== undefined) {
    return failedAssertion(rtl, cycle, path, place, said.includes("'assert' failed") ? '' : said);
  }
  const why = `${inUsersTerms(rtl, last)}${report && `, after: ${report}`}`;
  return { kind: 'stopped', cycle, message: `the RTL ended the simulation at ${why}` };
}
