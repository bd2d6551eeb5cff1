import { dirname, isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../refmodel/base/errors.js';
import type { Location } from './graph.js';

/** The DSL's own folder, both as it runs and as a source map names it. */
const DSL_FOLDER = dirname(fileURLToPath(import.meta.url)) + sep;
const OWN_FOLDERS = [DSL_FOLDER, DSL_FOLDER.replace(/[\\/]dist([\\/]hdl-gen[\\/]dsl[\\/])$/, '$1')];

const FRAME = /^\s*at (?:.*? \()?((?:file:\/\/|\/|[A-Za-z]:\\).*):(\d+):\d+\)?$/;

function authorsLine(stack: string): string {
  for (const frame of stack.split('\n')) {
    const [, place, line] = FRAME.exec(frame) ?? [];
    if (!place) continue;
    const file = place.startsWith('file:') ? fileURLToPath(place) : place;
    if (OWN_FOLDERS.some((folder) => file.startsWith(folder))) continue;
    const near = relative(process.cwd(), file);
    return `${near.startsWith('..') || isAbsolute(near) ? file : near}:${line}`;
  }
  return 'unknown line';
}

/** The innermost caller outside the DSL. The stack is only formatted if a message needs it. */
export function here(): Location {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 24;
  const marker = new Error();
  Error.stackTraceLimit = limit;
  return { toString: () => authorsLine(marker.stack ?? '') };
}

/** A design that cannot be built. The message begins with the author's file and line. */
export class DesignError extends InputError {
  constructor(message: string, location: Location = here()) {
    super(`${location}: ${message}`);
  }
}
