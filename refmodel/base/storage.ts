/** Tells when work in a scratch folder failed for want of a disk to write to. */
import { tmpdir } from 'node:os';
import { InputError, ToolError } from './errors.js';
import { fileError, withTrialFile } from './files.js';

export const MOVE_CACHE = 'Set MMUGEN_CACHE to another folder.';
export const MOVE_TMPDIR = 'Set TMPDIR to another folder.';

/** How the C library words these, which tools pass on, and the signal of `ulimit -f`. */
const TOOLS_COMPLAINT =
  /^.*(No space left on device|quota exceeded|Read-only file system|File too large|File size limit exceeded|SIGXFSZ).*$/im;

/** Why a folder takes no more data, if it takes none. `advice` ends the message. */
export function folderFault(folder: string, advice: string): InputError | undefined {
  try {
    return withTrialFile(folder, () => undefined);
  } catch (error) {
    return advised(fileError('write to', folder, error), advice);
  }
}

export function advised(error: unknown, advice: string): InputError {
  if (!(error instanceof InputError)) throw error;
  return new InputError(`${error.message}. ${advice}`);
}

/** The error to report for a tool that failed, which may be for want of room in TMPDIR. */
export function blameTemporary(error: unknown): unknown {
  if (!(error instanceof ToolError)) return error;
  const fault = folderFault(tmpdir(), `${MOVE_TMPDIR}\n${error.message}`);
  const [complaint] = TOOLS_COMPLAINT.exec(error.message) ?? [];
  if (fault || complaint === undefined) return fault ?? error;
  // A compiler removes its half-written files, so there is room again by now.
  return new InputError(
    `a tool could not write its files: ${complaint.trim()}\n` +
      'Make room, or set MMUGEN_CACHE and TMPDIR to other folders.',
  );
}

/**
 * The error to report for work in `folder` that threw `error`. Verilator does not notice a write
 * that fails, and the next step then trips on the cut-off file, so the disk itself is asked.
 */
export function blameStorage(error: unknown, folder: string, advice: string): unknown {
  if (error instanceof ToolError) return folderFault(folder, advice) ?? blameTemporary(error);
  const { path, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall !== 'write' && !(syscall && path?.startsWith(folder))) return error;
  return (
    folderFault(folder, advice) ??
    advised(fileError(syscall, path ?? `to ${folder}`, error), advice)
  );
}
