import type { Expr, Location, ModuleGraph, Signal } from '../graph.js';
import { DesignError } from '../location.js';
import { reference } from '../nodes.js';
import { type Recursion, recurse } from '../recursion.js';

/** For each output, by name, the inputs that reach it within a cycle: bit i stands for port i. */
type Feedthrough = ReadonlyMap<string, bigint>;

interface Driver {
  readonly reads: readonly Expr[];
  readonly location: Location;
}

const known = new WeakMap<ModuleGraph, Feedthrough>();

function combinationalDrivers(module: ModuleGraph): Map<Signal, Driver> {
  const drivers = new Map<Signal, Driver>();
  for (const item of module.items) {
    if (item.kind === 'assignment') {
      drivers.set(item.target, { reads: [item.value], location: item.location });
    } else if (item.kind === 'instance') {
      const { ports } = item.module;
      for (const [output, inputs] of checkLoops(item.module)) {
        const pin = item.connections.get(output);
        const digits = inputs.toString(2);
        const reads = [...digits.matchAll(/1/g)]
          .reverse()
          .flatMap(
            ({ index }) => item.connections.get(ports[digits.length - 1 - index].signal.name) ?? [],
          );
        if (pin) drivers.set(pin, { reads: reads.map(reference), location: pin.location });
      }
    }
  }
  return drivers;
}

/** Refuses a signal that depends on itself within a cycle, through instances too. */
export function checkLoops(module: ModuleGraph): Feedthrough {
  const cached = known.get(module);
  if (cached) return cached;
  const drivers = combinationalDrivers(module);
  const sources = new Map<Signal | Expr, bigint>();
  for (const [index, { signal }] of module.ports.entries()) {
    if (signal.kind === 'input') sources.set(signal, 1n << BigInt(index));
  }
  const open = new Set<Signal>();

  function* behindAll(nodes: readonly Expr[]): Recursion<bigint> {
    let found = 0n;
    for (const node of nodes) {
      const inputs =
        sources.get(node) ??
        (yield node.op === 'signal' ? behind(node.signal) : behindAll(node.args));
      sources.set(node, inputs);
      found = found === 0n ? inputs : found | inputs;
    }
    return found;
  }

  function* behind(signal: Signal): Recursion<bigint> {
    const driver = drivers.get(signal);
    if (!driver || sources.has(signal)) return sources.get(signal) ?? 0n;
    if (open.has(signal)) {
      const loop = [...open].slice([...open].indexOf(signal));
      const steps = loop.map((step) => `${step.name} (${drivers.get(step)?.location})`);
      const path = [...steps, signal.name].join(' <- ');
      throw new DesignError(`combinational loop: ${path}`, driver.location);
    }
    open.add(signal);
    const found = yield behindAll(driver.reads);
    open.delete(signal);
    sources.set(signal, found);
    return found;
  }

  for (const signal of drivers.keys()) recurse(behind(signal));
  const outputs = module.ports.map((port) => port.signal).filter((s) => s.kind === 'output');
  const feedthrough = new Map(outputs.map((output) => [output.name, sources.get(output) ?? 0n]));
  known.set(module, feedthrough);
  return feedthrough;
}
