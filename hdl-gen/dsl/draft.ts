import type { Expr, Item, Location, Operation, Port, Signal, Statement, Write } from './graph.js';
import { DesignError, here } from './location.js';
import { Namespace } from './names.js';
import { binary, constant } from './nodes.js';
import { writesIn } from './traverse.js';

/** A module while its body runs. Writes to wires and to registers share one tree of statements. */
export class Draft {
  readonly location: Location = here();
  readonly names: Namespace;
  readonly ports: Port[] = [];
  readonly signals: Signal[] = [];
  /** A wire stands for its assignment, which is known only once the body has run. */
  readonly items: (Item | Signal)[] = [];
  readonly comments = new Map<Signal, string>();
  readonly statements: Statement[] = [];
  /** Choices in which some branch is always taken, so that they need no `otherwise`. */
  readonly exhaustive = new Set<Statement>();
  readonly operations: Record<string, Operation> = {};
  /** The conjunction of the conditions around the code that is running. */
  reached: Expr = constant(1, 1n);
  private scope: Statement[] = this.statements;
  /** Writes are counted, so that only a scope that may hold an earlier one is searched for it. */
  private writes = 0;
  private writesBeforeScope = 0;
  private readonly lastWrite = new Map<Signal, number>();
  private pendingComment: string | undefined;

  constructor(readonly name: string) {
    this.names = new Namespace([name]);
  }

  declare(kind: Signal['kind'], name: string, width: number, reset?: Expr): Signal {
    const signal = { kind, name: this.names.claim(name), width, reset, location: here() };
    this.signals.push(signal);
    return signal;
  }

  comment(text: string): void {
    this.pendingComment = this.pendingComment ? `${this.pendingComment}\n${text}` : text;
  }

  takeComment(): string | undefined {
    const comment = this.pendingComment;
    this.pendingComment = undefined;
    return comment;
  }

  add(statement: Statement): void {
    this.scope.push(statement);
  }

  /** Drives `target` under the open conditions, or whatever they are if `always`. */
  write(target: Signal, value: Expr, always = false): void {
    const scope = always ? this.statements : this.scope;
    const recent = (this.lastWrite.get(target) ?? 0) > (always ? 0 : this.writesBeforeScope);
    const earlier = recent && writesIn(scope).find((w) => w.target === target);
    if (earlier) {
      throw new DesignError(
        `${target.name} has two drivers: this one always overrides the one at ${earlier.location}`,
      );
    }
    const comment = this.takeComment();
    const write: Write = { kind: 'write', target, value, location: here(), comment };
    scope.push(write);
    if (target.kind !== 'register') {
      if (!this.lastWrite.has(target)) this.items.push(target);
      if (comment) this.comments.set(target, comment);
    }
    this.lastWrite.set(target, ++this.writes);
  }

  /** Runs `body` with its statements going into `scope`, which is entered when `when` is 1. */
  within(scope: Statement[], when: Expr, body: () => void): void {
    const outer = { scope: this.scope, reached: this.reached, writes: this.writesBeforeScope };
    this.writesBeforeScope = scope.length > 0 ? 0 : this.writes;
    this.scope = scope;
    this.reached = binary('and', outer.reached, when);
    body();
    this.scope = outer.scope;
    this.reached = outer.reached;
    this.writesBeforeScope = outer.writes;
  }
}
