import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, ToolError } from '../../refmodel/base/errors.js';
import type { Rtl } from './rtl.js';

/** Where a build keeps its copy of the RTL. */
export const RTL_FOLDER = 'rtl';

/** What a build's cache key must hold of the RTL. */
export const sourceKey = (rtl: Rtl): string[] =>
  rtl.files.flatMap((file) => [file.name, file.header ? 'header' : 'source', file.text]);

/** Copies the RTL into a build's folder, and returns the paths to compile, relative to it. */
export async function stageSources(rtl: Rtl, scratch: string): Promise<string[]> {
  await mkdir(join(scratch, RTL_FOLDER));
  for (const { name, text } of rtl.files) await writeFile(join(scratch, RTL_FOLDER, name), text);
  return rtl.files.filter((file) => !file.header).map((file) => `${RTL_FOLDER}/${file.name}`);
}

/** Makes a tool's messages point at the user's own files. */
export const inUsersTerms = (rtl: Rtl, text: string): string =>
  text.replace(new RegExp(`(?<=^|\\s)${RTL_FOLDER}/`, 'g'), () =>
    rtl.folder === undefined ? '' : join(rtl.folder, '/'),
  );

/** A compiler's refusal of RTL from a folder is the fault of the input, not of the tool. */
export async function compiling<T>(rtl: Rtl, compile: Promise<T>): Promise<T> {
  try {
    return await compile;
  } catch (error) {
    const refused =
      error instanceof ToolError && /\.s?vh?:\d+|top-module|root module/.test(error.message);
    if (!refused || rtl.folder === undefined) throw error;
    throw new InputError(
      `the RTL in ${rtl.folder} does not compile. ${inUsersTerms(rtl, error.message)}`,
    );
  }
}

/** A port as a compiler found it. */
export interface FoundPort {
  readonly name: string;
  readonly kind: string;
  readonly width: number;
}

/** Refuses RTL whose ports are not the configuration's. Returns what it has of clock and reset. */
export function checkPorts(rtl: Rtl, found: readonly FoundPort[]): Rtl {
  const has = (name: string): boolean => found.some((port) => port.name === name);
  const words = (port: FoundPort | undefined): string =>
    port ? `an ${port.kind} of ${port.width} bit${port.width === 1 ? '' : 's'}` : 'absent';
  const wanted = rtl.top.ports.map((port) => port.signal).filter((signal) => signal.width > 0);
  const names = new Set([...wanted, ...found].map((port) => port.name));
  const differences = [...names]
    .filter((name) => name !== 'clk_i' && name !== 'rst_ni')
    .map((name) => [name, ...[found, wanted].map((all) => words(all.find((p) => p.name === name)))])
    .filter(([, is, should]) => is !== should)
    .map(([name, is, should]) => `\n  ${name} is ${is}, and should be ${should}`);
  if (differences.length > 0) {
    throw new InputError(
      `the ports of ${rtl.top.name} in ${rtl.folder} are not those of this configuration:` +
        `${differences.join('')}\nUse the parameters that it was generated with.`,
    );
  }
  return { ...rtl, clocked: has('clk_i'), resettable: has('rst_ni') };
}
