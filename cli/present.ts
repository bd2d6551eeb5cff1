import { Console } from 'node:console';
import { fstatSync, writeFileSync } from 'node:fs';
import type { Report } from './command.js';
import { describeFailure, EXIT_CODES } from './failure.js';
import { clearProgress, note } from './progress.js';

function print(output: string | object): void {
  clearProgress();
  const text = typeof output === 'string' ? output : JSON.stringify(output, null, 2);
  if (text !== '') writeOut(text.endsWith('\n') ? text : `${text}\n`);
}

/** Node's stream over a file takes a short write, as to a disk that fills up, for a whole one. */
function writeOut(text: string): void {
  try {
    if (fstatSync(1).isFile()) writeFileSync(1, text);
    else process.stdout.write(text);
  } catch (error) {
    onOutputError(error as NodeJS.ErrnoException);
  }
}

function onOutputError(error: NodeJS.ErrnoException): void {
  // A reader that has seen enough, such as `head`, is no failure.
  if (error.code === 'EPIPE') process.exit();
  note(`mmugen: cannot write to standard output: ${error.message}`);
  process.exit(EXIT_CODES.input);
}

/** Runs the process's one job, prints its report or its one error, and sets the exit code. */
export async function present(job: () => Promise<Report>, json: boolean): Promise<void> {
  let failed = false;
  const fail = (error: unknown): void => {
    if (failed) return;
    failed = true;
    const failure = describeFailure(error);
    process.exitCode = EXIT_CODES[failure.kind];
    note(`mmugen: ${failure.message}`);
    if (json) print({ ok: false, error: failure });
    // Work that ran beside the part that failed ends here, once the message is out.
    process.stderr.write('', () => process.stdout.write('', () => process.exit()));
  };
  // What a user's block logs must not end up inside the JSON.
  if (json) globalThis.console = new Console(process.stderr);
  process.on('uncaughtException', fail);
  process.stdout.on('error', onOutputError);
  process.stderr.on('error', () => undefined);
  try {
    const report = await job();
    if (failed) return;
    process.exitCode = report.ok ? 0 : (report.failureCode ?? EXIT_CODES.check);
    print(json ? { ok: report.ok, ...report.json } : report.text);
  } catch (error) {
    fail(error);
  }
}
