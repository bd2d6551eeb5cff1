/** The one check, before any command runs, that no output takes the place of another file. */
import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../refmodel/base/errors.js';
import { checkWritable } from '../refmodel/base/files.js';
import {
  destination,
  identityOf,
  identityOfInput,
  identityOfStream,
} from '../refmodel/base/identity.js';
import type { Arguments, Command, OutputFolder } from './command.js';

interface Use {
  /** Who asks for the file, such as `--csv`. */
  readonly user: string;
  readonly name: string;
  readonly identity: string | undefined;
}

interface Uses {
  readonly inputs: Use[];
  readonly files: Use[];
  readonly folders: (OutputFolder & Pick<Use, 'user'>)[];
  /** Those who write to standard output in the report's place. */
  readonly printers: string[];
}

const fileUse = (user: string, name: string): Use => ({ user, name, identity: identityOf(name) });

const streamUse = (user: string, name: string, descriptor: number): Use => ({
  user,
  name,
  identity: identityOfStream(descriptor),
});

/** What cannot be found here, the command will fail to read, and say why, before it writes. */
async function found<T>(find: () => T[] | Promise<T[]> | undefined): Promise<T[]> {
  try {
    return (await find()) ?? [];
  } catch (error) {
    if (error instanceof InputError || (error as NodeJS.ErrnoException).syscall) return [];
    throw error;
  }
}

async function declaredUses(command: Command, args: Arguments): Promise<Uses> {
  const uses: Uses = { inputs: [], files: [], folders: [], printers: [] };
  const read = (user: string, paths: string[]): void => {
    for (const path of paths) {
      const name = path === '-' ? 'standard input' : path;
      uses.inputs.push({ user, name, identity: identityOfInput(path) });
    }
  };
  for (const word of args.positionals) {
    read(`the argument ${word}`, await found(() => command.reads?.(word, args)));
  }
  for (const [name, option] of Object.entries(command.options)) {
    const user = `--${name}`;
    for (const word of args.has(name) ? args.all(name) : [option.default ?? []].flat()) {
      read(user, await found(() => option.reads?.(word, args)));
      for (const output of await found(() => option.writes?.(word, args))) {
        if (output === '-') uses.printers.push(user);
        else if (typeof output === 'string') uses.files.push(fileUse(user, output));
        else uses.folders.push({ ...output, user });
      }
    }
  }
  return uses;
}

/** What a folder's user may write over: the files there now, and the other outputs bound there. */
async function claimsOf(
  { user, folder, names }: Uses['folders'][number],
  files: readonly Use[],
): Promise<Use[]> {
  const place = destination(folder);
  const bound = files
    .map(({ name }) => destination(name))
    .filter((path) => identityOf(dirname(path)) === identityOf(place));
  const all = [...(await found(() => readdirSync(place))), ...bound.map((path) => basename(path))];
  return [...new Set(all)]
    .filter((name) => names.test(name))
    .map((name) => ({ ...fileUse(user, join(place, name)), name: join(folder, name) }));
}

/** A folder, and each above it: no file may take the place of one. */
function foldersDownTo(user: string, path: string): Use[] {
  const above = dirname(path) === path ? [] : foldersDownTo(user, dirname(path));
  return [...above, fileUse(user, path)];
}

function refuseShared(outputs: readonly Use[], others: readonly Use[]): void {
  for (const output of outputs.filter(({ identity }) => identity !== undefined)) {
    const other = others.find((use) => use !== output && use.identity === output.identity);
    if (!other) continue;
    const alias = other.name === output.name ? '' : `, which is also ${other.name}`;
    throw new InputError(`${output.user} and ${other.user} cannot both use ${output.name}${alias}`);
  }
}

/** Refuses an output that is, by any name, an input or another output, or that cannot be written. */
export async function checkFiles(command: Command, args: Arguments): Promise<void> {
  const { inputs, files, folders, printers } = await declaredUses(command, args);
  const [first, second] = [...printers, ...(args.has('json') ? ['--json'] : [])];
  if (second) throw new InputError(`${first} and ${second} cannot both use standard output`);
  const report = streamUse(first ?? 'the report', 'standard output', 1);
  const streams = [report, streamUse('the messages', 'standard error', 2)];
  const claims = (await Promise.all(folders.map((each) => claimsOf(each, files)))).flat();
  const parents = [
    ...files.flatMap(({ user, name }) => foldersDownTo(user, dirname(destination(name)))),
    ...folders.flatMap(({ user, folder }) => foldersDownTo(user, destination(folder))),
  ];
  refuseShared(files, [...inputs, ...files, ...streams, ...claims]);
  refuseShared(claims, [...inputs, ...streams]);
  refuseShared([report], inputs);
  for (const { name } of files) checkWritable(name);
  refuseShared(files, parents);
}
