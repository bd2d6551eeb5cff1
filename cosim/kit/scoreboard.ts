import { InputError } from '../../refmodel/base/errors.js';
import { suggest } from '../../refmodel/base/suggest.js';
import { CheckFailure } from '../stimulus.js';
import type { Component, Environment } from './environment.js';
import { StreamMonitor } from './stream-monitor.js';
import { hex } from './text.js';

/** How to judge an answer, given what was noted of its request. */
export interface Checker<Expected, O> {
  /** Called when the answer is first offered. Returns what is wrong with it, if anything. */
  check(expected: Expected, outputs: O): string | undefined;
  /** The request in words, for a message. */
  name?(expected: Expected): string;
  /** Called when the answer transfers. */
  answered?(expected: Expected, outputs: O): void;
}

const valueText = (value: unknown): string =>
  value instanceof Uint32Array ? `[${Array.from(value, hex).join(', ')}]` : hex(Number(value));

/** Each field of `expected` is the value of the output of that name. */
function compareFields(expected: unknown, outputs: unknown): string | undefined {
  const ports = outputs as Record<string, unknown>;
  for (const [key, value] of Object.entries(expected as object)) {
    if (!(key in ports)) {
      throw new InputError(`there is no output ${key}. ${suggest(key, Object.keys(ports))}`);
    }
    if (ports[key] === value || valueText(ports[key]) === valueText(value)) continue;
    return `has ${key} ${valueText(ports[key])}, not ${valueText(value)}`;
  }
  return undefined;
}

/** Monitors an output stream, and holds its answers, in order, to those that are expected. */
export class Scoreboard<I, O, Expected = Partial<O>> implements Component<I, O> {
  readonly monitor: StreamMonitor<I, O>;
  /** The requests whose answers have not transferred, the oldest first. */
  readonly open: Expected[] = [];
  progress = 0;

  constructor(
    env: Environment<I, O>,
    private readonly stream: string,
    private readonly checker: Checker<Expected, O> = { check: compareFields },
  ) {
    this.monitor = new StreamMonitor(env, stream, this);
    env.add(this);
  }

  /** Call when a request is accepted. */
  expect(expected: Expected): void {
    this.open.push(expected);
  }

  offered(outputs: O): void {
    if (this.open.length === 0) throw new CheckFailure(`${this.stream} answers no request`);
    const wrong = this.checker.check(this.open[0], outputs);
    if (wrong !== undefined) throw new CheckFailure(`${this.oldest} ${wrong}`);
  }

  transferred(outputs: O): void {
    const expected = this.open.shift() as Expected;
    this.progress++;
    this.checker.answered?.(expected, outputs);
  }

  /** Fails the run if a request is open. `what` says what has just happened. */
  expectIdle(what: string): void {
    if (this.open.length > 0) throw new CheckFailure(`${what} before ${this.oldest} is answered`);
  }

  reset(): void {
    this.open.length = 0;
    this.progress++;
  }

  get overdue(): string | undefined {
    return this.open.length > 0 ? 'a request is never answered' : undefined;
  }

  private get oldest(): string {
    return this.checker.name?.(this.open[0]) ?? `the answer on ${this.stream}`;
  }
}
