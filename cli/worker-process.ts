import { execaNode, type ResultPromise } from 'execa';
import { InputError, ToolError } from '../refmodel/base/errors.js';
import { fromSystem } from './failure.js';

const OPTIONS = {
  // What a user's block prints must not get into the JSON on standard output.
  stdin: 'ignore',
  stdout: 2,
  stderr: 'inherit',
  ipc: true,
  forceKillAfterDelay: 1000,
  buffer: false,
  reject: false,
} as const;

/** Starts a module in a Node process of its own, to exchange messages with. */
export const startWorker = (
  module: URL,
  cancelSignal?: AbortSignal,
): ResultPromise<typeof OPTIONS> => execaNode(module, { ...OPTIONS, cancelSignal });

/** An exception, as a worker's message can carry it. */
export type SentError = Pick<Error, 'name' | 'message' | 'stack'>;

export function sentError(thrown: unknown): SentError {
  const error = fromSystem(thrown);
  const { name, message, stack } = error instanceof Error ? error : new Error(String(error));
  return { name, message, stack };
}

/** The exception again, of the kind that decides the exit code, with `place` before its message. */
export function revive(error: SentError, place: string): Error {
  const Kind = { InputError, ToolError }[error.name];
  const message = `${place}: ${error.message}`;
  return Kind ? new Kind(message) : Object.assign(new Error(message), { stack: error.stack });
}
