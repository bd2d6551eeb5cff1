import type { VerifyResult } from '../../cosim/engine/verify.js';
import type { Arguments } from '../command.js';
import { blockParams, type SelectedBlock, type Settings } from '../select.js';

/** A command line that a POSIX shell reads back as these words. */
export const shellCommand = (words: readonly string[]): string =>
  words
    .map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(' ');

/**
 * The command that runs one seed of one block again, as far as its failure.
 * `generated` are the settings that --rtl implies.
 */
export function repeatCommand(
  args: Arguments,
  { block, params, source }: SelectedBlock,
  { seed, cycles, trace }: VerifyResult,
  generated: Settings | undefined,
): string {
  const implied = blockParams(block, generated ?? {});
  return shellCommand([
    ...['mmugen', 'verify', source],
    ...Object.entries(params)
      .filter(([name, value]) => value !== implied[name])
      .flatMap(([name, value]) => ['--set', `${name}=${value}`]),
    ...['rtl', 'sim', 'trace', 'mapping', 'format', 'system-trace', 'distance'].flatMap((option) =>
      args.all(option).flatMap((value) => [`--${option}`, value]),
    ),
    ...['coverage', 'quick'].filter((option) => args.has(option)).map((option) => `--${option}`),
    ...['--seed', String(seed)],
    ...(trace ? [] : ['--cycles', String(Math.max(cycles, 1))]),
  ]);
}
