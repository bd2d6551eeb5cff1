import type { Draft } from './draft.js';
import type { Memory, MemoryPins, Signal } from './graph.js';
import {
  type Bundle,
  type Driver,
  type Layout,
  layoutOf,
  pack,
  unpack,
  widthOf,
} from './layout.js';
import { DesignError } from './location.js';
import { snakeCase } from './names.js';
import { reference } from './nodes.js';
import { bitsFor, condition, fit, fitResult, literal, type Operand, Value } from './value.js';

interface Contents<B> {
  readonly depth: number;
  /** What a write stores. Its layout is that of a word. */
  readonly data: B;
  /** The bits that a write changes, field by field or packed; all of them if left out. */
  readonly mask?: Driver<B> | Operand;
}

export interface OnePort<B> extends Contents<B> {
  /** The port is used in this cycle: to write if `write` is 1, else to read. */
  readonly enable: Operand;
  readonly write: Operand;
  readonly address: Operand;
}

export interface TwoPorts<B> extends Contents<B> {
  readonly read: Operand;
  readonly readAddress: Operand;
  readonly write: Operand;
  readonly writeAddress: Operand;
  /** What a read returns of a word that is written in the same cycle. */
  readonly readDuringWrite: 'old' | 'new';
}

function maskOf(layout: Layout, mask: unknown): Value {
  const width = widthOf(layout);
  if (mask === undefined) return literal(width, 0).not();
  if (typeof mask === 'object' && !(mask instanceof Value)) return pack(layout, mask as Bundle);
  return fitResult(mask as Operand, width, 'the write mask');
}

function controlPins<B>(spec: OnePort<B> | TwoPorts<B>): Record<string, Value> {
  const width = bitsFor(spec.depth);
  const address = (value: Operand): Value =>
    fit(value, width, `the address of ${spec.depth} words`).zext(Math.max(1, width));
  const write = condition(spec.write);
  if ('enable' in spec) return { req: condition(spec.enable), write, addr: address(spec.address) };
  if (spec.readDuringWrite !== 'old' && spec.readDuringWrite !== 'new') {
    throw new DesignError("a memory with two ports must declare readDuringWrite: 'old' or 'new'");
  }
  const [raddr, waddr] = [spec.readAddress, spec.writeAddress].map(address);
  return { read: condition(spec.read), raddr, write, waddr };
}

/** Adds a memory to the draft, and returns its read data. */
export function addMemory<B extends Bundle>(
  draft: Draft,
  givenName: string,
  spec: OnePort<B> | TwoPorts<B>,
): B {
  const { depth } = spec;
  if (!Number.isInteger(depth) || depth < 1) {
    throw new DesignError(`a memory's depth must be a whole number from 1, not ${depth}`);
  }
  const layout = layoutOf(spec.data, ['data']);
  const data = pack(layout, spec.data as Bundle);
  const drivers = { ...controlPins(spec), wdata: data, wmask: maskOf(layout, spec.mask) };
  if (data.width === 0) return spec.data;

  const name = draft.names.claim(`u_${snakeCase([givenName])}`).slice(2);
  const comment = draft.takeComment();
  const pins: Record<string, Signal> = {};
  for (const [pin, value] of Object.entries(drivers)) {
    pins[pin] = draft.declare('wire', `${name}_${pin}`, value.width);
    draft.write(pins[pin], value.expr, true);
  }
  pins.rdata = draft.declare('pin', `${name}_rdata`, data.width);
  const ports: Pick<Memory, 'ports' | 'readDuringWrite'> =
    'enable' in spec ? { ports: 1 } : { ports: 2, readDuringWrite: spec.readDuringWrite };
  const { width } = data;
  draft.items.push({
    kind: 'memory',
    name,
    depth,
    width,
    ...ports,
    pins: pins as MemoryPins,
    comment,
  });
  return unpack(layout, new Value(reference(pins.rdata))) as B;
}
