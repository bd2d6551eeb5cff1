import { unreadable } from '../../refmodel/base/tools.js';
import type { Failure } from './failure.js';
import { type Frame, isReset } from './history.js';
import { type Field, type Layout, wired } from './layout.js';
import { PERIOD } from './protocol.js';
import { readField } from './rows.js';
import { INSTANCE } from './wrapper.js';

interface Wave {
  readonly name: string;
  readonly width: number;
  /** In binary, where a digit may be `x`. */
  bits(frame: Frame): string;
}

/** A VCD in two parts: the scopes and variables, and the changes at each time. */
interface Dump {
  readonly declarations: string[];
  readonly changes: Map<number, string[]>;
}

function bitsOfHex(text: string, width: number): string {
  const digits = [...text.slice(2)].map((digit) =>
    digit === 'x' ? 'xxxx' : Number.parseInt(digit, 16).toString(2).padStart(4, '0'),
  );
  return digits.join('').padStart(width, '0').slice(-width);
}

/** An output of the RTL, and of the model. Before the failing cycle, the RTL's value was the model's. */
function outputWaves(field: Field, failure: Failure): Wave[] {
  const { name, width } = field;
  const differences = failure.kind === 'mismatch' ? failure.differences : [];
  const wrong = (frame: Frame): string | undefined =>
    frame.cycle === failure.cycle ? differences.find((d) => d.signal === name)?.rtl : undefined;
  const model = (frame: Frame): string =>
    frame.cycle === 0 ? 'x' : readField(frame.outputs, field).toString(2);
  const rtl = (frame: Frame): string => {
    const value = wrong(frame);
    return value === undefined ? model(frame) : bitsOfHex(value, width);
  };
  return [
    { name, width, bits: rtl },
    { name: `${name}_model`, width, bits: model },
  ];
}

function dumpPorts(layout: Layout, frames: Iterable<Frame>, failure: Failure): Dump {
  const waves: Wave[] = [
    { name: 'cycle', width: 64, bits: (frame) => frame.cycle.toString(2) },
    { name: 'failed', width: 1, bits: (frame) => (frame.cycle === failure.cycle ? '1' : '0') },
    { name: 'rst_ni', width: 1, bits: (frame) => (isReset(frame.inputs) ? '0' : '1') },
    ...wired(layout.inputs).map((field) => ({
      ...field,
      bits: (frame: Frame) => readField(frame.inputs, field).toString(2),
    })),
    ...wired(layout.outputs).flatMap((field) => outputWaves(field, failure)),
  ];
  // The simulators' codes are four characters long only past 800,000 signals.
  const code = (index: number): string => `port${index}`;
  const changes = new Map<number, string[]>();
  const last: string[] = [];
  for (const frame of frames) {
    const now = waves.map(({ width, bits }, index) =>
      width === 1 ? `${bits(frame)}${code(index)}` : `b${bits(frame)} ${code(index)}`,
    );
    changes.set(PERIOD * frame.cycle, ['1clock', ...now.filter((line, i) => line !== last[i])]);
    changes.set(PERIOD * frame.cycle + PERIOD / 2, ['0clock']);
    last.splice(0, now.length, ...now);
  }
  const declarations = [
    '$scope module ports $end',
    '$var wire 1 clock clk_i $end',
    ...waves.map(({ name, width }, index) => `$var wire ${width} ${code(index)} ${name} $end`),
    '$upscope $end',
  ];
  return { declarations, changes };
}

/** The VCD that the simulator `tool` wrote of the block `top`. It is empty if there is none. */
interface InnerWaves {
  readonly tool: string;
  readonly top: string;
  readonly vcd: string;
}

/** Reads a simulator's VCD, and keeps the block's scope under the name `top`. */
function readDump({ tool, top, vcd }: InnerWaves): Dump {
  if (vcd === '') return { declarations: [], changes: new Map() };
  const lines = vcd.split('\n').map((line) => line.trim());
  const body = lines.findIndex((line) => line.startsWith('$enddefinitions'));
  const declarations = [`$scope module ${top} $end`];
  const scope = lines.indexOf(`$scope module ${INSTANCE} $end`);
  if (scope < 0 || body < 0) throw unreadable(tool, "the block's waves");
  for (let at = scope + 1, depth = 1; depth > 0 && at < body; at++) {
    depth += Number(lines[at].startsWith('$scope')) - Number(lines[at].startsWith('$upscope'));
    declarations.push(lines[at]);
  }
  const codes = new Set(declarations.map((line) => line.split(/\s+/)[3]));
  const changes = new Map<number, string[]>();
  let current: string[] = [];
  for (const line of lines.slice(body + 1)) {
    if (line.startsWith('#')) {
      current = [];
      changes.set(Number(line.slice(1)), current);
    } else if (codes.has(/^(?:[01xz]|[br]\S+ )(\S+)$/.exec(line)?.[1] ?? '')) current.push(line);
  }
  return { declarations, changes };
}

/** The ports in `frames`, and under them the block's own signals, if a simulator dumped those. */
export function failureWaves(
  layout: Layout,
  frames: Iterable<Frame>,
  failure: Failure,
  inner: InnerWaves,
): string {
  const dumps = [dumpPorts(layout, frames, failure), readDump(inner)];
  const lines = [
    '$timescale 1ns $end',
    ...dumps.flatMap((dump) => dump.declarations),
    '$enddefinitions $end',
    ...[...dumps[0].changes.keys()].flatMap((time) => [
      `#${time}`,
      ...dumps.flatMap((dump) => dump.changes.get(time) ?? []),
    ]),
    `#${PERIOD * (failure.cycle + 1)}`,
  ];
  return `${lines.join('\n')}\n`;
}
