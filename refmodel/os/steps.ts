/**
 * What the kernel, or a bench's sequence, waits for before it goes on. Each step begins only when
 * every earlier store has reached memory. `I` is the block's inputs.
 */
export type Step<I> =
  /** Nothing more than that. */
  | { readonly kind: 'barrier' }
  /** A transfer on `cmd`. The fields that the command does not use are left out. */
  | { readonly kind: 'command'; readonly ports: Partial<I> }
  /** One cycle on inputs that are always accepted. */
  | { readonly kind: 'pulse'; readonly ports: Partial<I> }
  /** Some cycles, at least one, and then a cycle in which `done` is true. */
  | { readonly kind: 'wait'; readonly cycles: number; readonly done: () => boolean }
  /** A reset of the block. */
  | { readonly kind: 'reset' };

/** Work that takes time. It is done as its steps are taken. */
export type Steps<I, Result = void> = Generator<Step<I>, Result, void>;

export const BARRIER = { kind: 'barrier' } as const;
export const RESET = { kind: 'reset' } as const;

export const command = <I>(ports: Partial<I>): Step<I> => ({ kind: 'command', ports });
export const pulse = <I>(ports: Partial<I>): Step<I> => ({ kind: 'pulse', ports });
export const until = <I>(done: () => boolean): Step<I> => ({ kind: 'wait', cycles: 1, done });

const always = (): boolean => true;
export const delay = <I>(cycles: number): Step<I> => ({ kind: 'wait', cycles, done: always });

/** The steps of work that has already been done. */
export function* done(): Steps<never> {}
