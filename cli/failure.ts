import { InputError, ToolError } from '../refmodel/base/errors.js';
import { fileError } from '../refmodel/base/files.js';

/** 70 is EX_SOFTWARE of sysexits.h: a crash must not look like a failed check. */
export const EXIT_CODES = { check: 1, input: 2, tool: 3, internal: 70 } as const;

export interface Failure {
  readonly kind: keyof typeof EXIT_CODES;
  readonly message: string;
}

/** What the machine may refuse a correct program, wherever it asks. */
const SHORTAGES = /^E(NOSPC|DQUOT|FBIG|ROFS|ACCES|PERM|IO|STALE|MFILE|NFILE|NOMEM)$/;

/** Words such a refusal as bad input. Any other exception passes unchanged. */
export function fromSystem(error: unknown): unknown {
  const { code = '', syscall = '', path = 'a file' } = (error ?? {}) as NodeJS.ErrnoException;
  return SHORTAGES.test(code) ? fileError(syscall, path, error) : error;
}

/** What the user is told of an exception. */
export function describeFailure(thrown: unknown): Failure {
  const error = fromSystem(thrown);
  if (error instanceof InputError) return { kind: 'input', message: error.message };
  if (error instanceof ToolError) return { kind: 'tool', message: error.message };
  const detail = error instanceof Error ? error.stack : String(error);
  return { kind: 'internal', message: `internal error, which is a bug in mmugen:\n${detail}` };
}
