import {
  type BigIntStats,
  existsSync,
  fstatSync,
  readlinkSync,
  realpathSync,
  statSync,
} from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { existingFolder, withTrialFile } from './files.js';

/** As many as Linux follows. */
const MOST_LINKS = 40;

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Where a path leads once its missing folders are made: absolute, with no link and no `..`. */
export function destination(path: string, links = MOST_LINKS): string {
  const real = attempt(() => realpathSync.native(path));
  if (real !== undefined || dirname(path) === path) return real ?? resolve(path);
  const folder = destination(dirname(path), links);
  const place = join(folder, basename(path));
  const target = links > 0 ? attempt(() => readlinkSync(place)) : undefined;
  if (target === undefined) return place;
  return destination(isAbsolute(target) ? target : `${folder}/${target}`, links - 1);
}

const inode = ({ dev, ino }: BigIntStats): string => `${dev}:${ino}`;

const statOf = (path: string): BigIntStats | undefined =>
  attempt(() => statSync(path, { bigint: true }));

function ignoresCase(folder: string): boolean {
  const shouted = (path: string): string => join(folder, basename(path).toUpperCase());
  return attempt(() => withTrialFile(folder, (path) => existsSync(shouted(path)))) === true;
}

/**
 * Equal for all names of one file or folder, whether or not it exists yet. Undefined for a device,
 * such as /dev/null, which has no content to lose.
 */
export function identityOf(path: string): string | undefined {
  const stats = statOf(path) ?? statOf(destination(path));
  if (stats) return stats.isCharacterDevice() ? undefined : inode(stats);
  const place = destination(path);
  const folder = existingFolder(place);
  const rest = relative(folder, place);
  const folded = rest.normalize().toLowerCase();
  return `${identityOf(folder)}/${folded !== rest && ignoresCase(folder) ? folded : rest}`;
}

/** The identity of the file that a standard stream is redirected to or from, if it is. */
export function identityOfStream(descriptor: number): string | undefined {
  const stats = attempt(() => fstatSync(descriptor, { bigint: true }));
  return stats?.isFile() ? inode(stats) : undefined;
}

/** As `identityOf`, where `-` is standard input. */
export const identityOfInput = (path: string): string | undefined =>
  path === '-' ? identityOfStream(0) : identityOf(path);
