/** Conditional statements and state machines. */
import type { Draft } from './draft.js';
import type { Branch, Choice, Expr, Signal, Statement } from './graph.js';
import { type Enumeration, enumeration } from './layout.js';
import { DesignError } from './location.js';
import { snakeCase } from './names.js';
import { binary, constant, reference, unary } from './nodes.js';
import { condition, type Operand, Value } from './value.js';

/** An if / else-if / else chain. */
export class When {
  private readonly branches: Branch[] = [];
  private readonly rest: Statement[] = [];
  private noneYet: Expr = constant(1, 1n);
  private readonly choice: Choice;

  constructor(private readonly draft: Draft) {
    const comment = draft.takeComment();
    this.choice = { kind: 'choice', branches: this.branches, otherwise: this.rest, comment };
    draft.add(this.choice);
  }

  elseWhen(test: Operand, body: () => void): When {
    const { expr } = condition(test);
    const statements: Statement[] = [];
    this.branches.push({ condition: expr, body: statements });
    this.draft.within(statements, binary('and', this.noneYet, expr), body);
    this.noneYet = binary('and', this.noneYet, unary('not', expr));
    return this;
  }

  otherwise(body: () => void): void {
    this.draft.within(this.rest, this.noneYet, body);
  }

  /** Declares that one of the branches is always taken. */
  exhaust(): void {
    this.draft.exhaustive.add(this.choice);
  }
}

/** A register with named states. It is in the first after reset. */
export class StateMachine<State extends string> {
  private readonly codes: Enumeration<State>;
  private readonly register: Signal | undefined;
  private readonly current: Value;

  constructor(
    private readonly draft: Draft,
    name: string,
    private readonly states: readonly State[],
  ) {
    this.codes = enumeration(name, states);
    const { expr } = this.code(states[0]);
    if (expr.width > 0) {
      this.register = draft.declare('register', `${snakeCase([name])}_q`, expr.width, expr);
    }
    this.current = new Value(this.register ? reference(this.register) : expr);
  }

  private code(state: State): Value {
    if (Object.hasOwn(this.codes, state)) return this.codes[state];
    throw new DesignError(`there is no state ${state}; there are ${this.states.join(', ')}`);
  }

  /** 1 while the machine is in one of these states. */
  is(...states: readonly [State, ...State[]]): Value {
    return states.map((state) => this.current.eq(this.code(state))).reduce((a, b) => a.or(b));
  }

  /** The state for the next cycle. */
  goto(state: State): void {
    const { expr } = this.code(state);
    if (this.register) this.draft.write(this.register, expr);
  }

  /** What happens in each state; it becomes a `case` statement. */
  on(bodies: { readonly [S in State]?: () => void }): void {
    const chain = new When(this.draft);
    const given = Object.keys(bodies) as State[];
    for (const state of given) chain.elseWhen(this.is(state), () => bodies[state]?.());
    if (given.length === this.states.length) chain.exhaust();
  }
}
