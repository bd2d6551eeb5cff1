import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CheckFailure } from '../../cosim/stimulus.js';
import { InputError, ToolError } from '../../refmodel/base/errors.js';

/** With source maps on, our own frames name the sources, which lie beside dist. */
const PACKAGE_ROOT = fileURLToPath(new URL('../..', import.meta.url)).replace(/dist\/$/, '');
const OWN_FOLDERS = /^(dist|cli|cosim|hdl-gen|refmodel)\//;

/** `at f (/a/b.mjs:3:9)`, `at file:///a/b.mjs:3:9`, or the `/a/b.mjs:3` above a syntax error. */
const FRAME = /^(?:\s+at (?:async )?(?:.*? \()?)?((?:file:\/\/)?\/.*?):(\d+)(?::\d+\)?)?$/;

/** `file:line` of the innermost frame that is neither Node's nor a package's. */
export function userLocation(stack: string): string | undefined {
  for (const text of stack.split('\n')) {
    const [, where, line] = FRAME.exec(text) ?? [];
    if (!where) continue;
    const file = where.startsWith('file:') ? fileURLToPath(where) : where;
    if (file.includes('/node_modules/') || OWN_FOLDERS.test(relative(PACKAGE_ROOT, file))) continue;
    const nearby = relative('.', file);
    return `${nearby.startsWith('..') ? file : nearby}:${line}`;
  }
  return undefined;
}

/** By name, because the user's module may have its classes from another copy of the package. */
function isA(error: Error, className: string): boolean {
  for (let type = error.constructor; type; type = Object.getPrototypeOf(type)) {
    if (type.name === className) return true;
  }
  return false;
}

/** Turns what the user's code threw into an error of this copy that cites their file and line. */
export function blame(error: unknown, source: string, doing: string): Error {
  if (!(error instanceof Error))
    return new InputError(`${source}: ${doing} threw ${String(error)}`);
  if (isA(error, 'CheckFailure')) return new CheckFailure(error.message);
  if (isA(error, 'ToolError')) return new ToolError(error.message);
  const place = userLocation(error.stack ?? '') ?? source;
  if (isA(error, 'PortNameError')) return new InputError(`${place}: ${error.message}`);
  if (isA(error, 'InputError')) return new InputError(error.message);
  return new InputError(`${place}: ${doing} threw ${error.name}: ${error.message}`);
}
