import { type Field, type Layout, type Shape, shapeOf } from './layout.js';
import type { Value } from './value.js';

export type Direction = 'input' | 'output';

/** One entry of a module's port list: a port, a bundle of them, or a stream. */
export interface PortGroup<T> {
  readonly description?: string;
  /** What single ports of the group mean, by the name of the field. */
  readonly notes?: Readonly<Record<string, string>>;
  /** The group's signals, with `make` giving the Value of each port in order. */
  build(make: (field: Field, direction: Direction) => Value): T;
}

export type Ports = Readonly<Record<string, PortGroup<unknown>>>;

/** The signals of a port list, as a module's body or its parent sees them. */
export type Io<P extends Ports> = { readonly [Key in keyof P]: ReturnType<P[Key]['build']> };

/** The payload transfers in a cycle in which `valid` and `ready` are both 1. */
export interface Stream<Payload> {
  readonly valid: Value;
  readonly ready: Value;
  readonly payload: Payload;
}

/** The type of a stream port whose payload has these fields. */
export type StreamPort<Field extends string> = PortGroup<Stream<Readonly<Record<Field, Value>>>>;

function plain<L extends Layout>(
  direction: Direction,
  layout: L,
  description?: string,
): PortGroup<Shape<L>> {
  return { description, build: (make) => shapeOf(layout, (field) => make(field, direction)) };
}

export function input<L extends Layout>(layout: L, description?: string): PortGroup<Shape<L>> {
  return plain('input', layout, description);
}

export function output<L extends Layout>(layout: L, description?: string): PortGroup<Shape<L>> {
  return plain('output', layout, description);
}

function stream<L extends Layout>(
  forward: Direction,
  payload: L,
  description?: string,
): PortGroup<Stream<Shape<L>>> {
  return {
    description,
    build: (make) => ({
      valid: make({ path: ['valid'], width: 1 }, forward),
      ready: make({ path: ['ready'], width: 1 }, forward === 'input' ? 'output' : 'input'),
      payload: shapeOf(payload, (field) =>
        make(field.path.length > 0 ? field : { ...field, path: ['payload'] }, forward),
      ),
    }),
  };
}

/** A stream that the module receives. Field `vpn` of stream `req` is the port `req_vpn_i`. */
export function streamIn<L extends Layout>(
  payload: L,
  description?: string,
): PortGroup<Stream<Shape<L>>> {
  return stream('input', payload, description);
}

export function streamOut<L extends Layout>(
  payload: L,
  description?: string,
): PortGroup<Stream<Shape<L>>> {
  return stream('output', payload, description);
}

/** 1 in a cycle in which the stream transfers. */
export const fired = (s: Stream<unknown>): Value => s.valid.and(s.ready);

/** 1 in a cycle in which the stream's receiver holds up a payload. */
export const stalled = (s: Stream<unknown>): Value => s.valid.and(s.ready.not());
