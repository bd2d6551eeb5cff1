/** Prints what precedes a module's logic: its ports, constants and declarations. */
import type { ModuleGraph, Port, Signal } from '../graph.js';
import { DesignError } from '../location.js';
import { CLOCK, RESET } from '../names.js';
import { expressionsOf, nodesOf, usesClock, usesReset } from '../traverse.js';
import { sizedLiteral } from './expression.js';
import { align, commentLines, indent, range } from './text.js';

export const clockPorts = (module: ModuleGraph): string[] => [
  ...(usesClock(module) ? [CLOCK] : []),
  ...(usesReset(module) ? [RESET] : []),
];

function portComment(port: Port, previous: Port | undefined, room: number): string[] {
  const heading = port.group === previous?.group ? undefined : port.description;
  const codes = port.members?.map((member, code) => `${code} ${member}`).join(', ');
  return [heading, port.note, codes].flatMap((text) => commentLines(text, room));
}

export function portLines(module: ModuleGraph, room: number): string[] {
  const clocks = clockPorts(module);
  const ports = module.ports.filter((port) => port.signal.width > 0);
  const rows = align([
    ...clocks.map((name) => ['input', 'logic', '', name]),
    ...ports.map(({ signal }) => [signal.kind, 'logic', range(signal.width), signal.name]),
  ]);
  const lines = rows.flatMap((row, i) => {
    const at = i - clocks.length;
    const comment = at < 0 ? [] : portComment(ports[at], ports[at - 1], room);
    return [...comment, i < rows.length - 1 ? `${row},` : row];
  });
  return [`module ${module.name} (`, ...indent(lines), ');'];
}

/** A `localparam` for each enumeration member in use; the three tools disagree about enum types. */
export function constantLines(module: ModuleGraph): string[] {
  const resets = module.signals.flatMap((signal) => signal.reset ?? []);
  const members = new Map<string, { readonly width: number; readonly value: bigint }>();
  for (const node of nodesOf([...resets, ...expressionsOf(module)])) {
    if (node.op !== 'const' || !node.label) continue;
    const { width, value } = members.get(node.label) ?? node;
    if (width !== node.width || value !== node.value) {
      throw new DesignError(`two enumerations give the name ${node.label}`, module.location);
    }
    members.set(node.label, node);
  }
  const family = (label: string): string => /^.[a-z\d]*/.exec(label)?.[0] ?? '';
  const sorted = [...members].sort(
    ([a, x], [b, y]) => family(a).localeCompare(family(b), 'en') || Number(x.value - y.value),
  );
  return align(
    sorted.map(([label, { width, value }]) => [
      'localparam logic',
      range(width),
      label,
      `= ${sizedLiteral(width, value)};`,
    ]),
  );
}

export function declarationLines(signals: readonly Pick<Signal, 'name' | 'width'>[]): string[] {
  return align(signals.map(({ name, width }) => ['logic', range(width), `${name};`]));
}
