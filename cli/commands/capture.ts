import { existsSync } from 'node:fs';
import { InputError } from '../../refmodel/base/errors.js';
import { findTool } from '../../refmodel/base/tools.js';
import { type Capture, capture } from '../../refmodel/workload/capture/capture.js';
import type { Arguments, Command, Report } from '../command.js';
import { startProgress } from '../progress.js';

const count = (value: number): string => value.toLocaleString('en-US');

function endingNote({ ending, status }: Capture): string | false {
  if (ending === 'cut') return 'The program was stopped at the limit of --accesses.';
  if (ending === 'lost') {
    return (
      'The program was killed or called exec, so the trace ends there and the mapping has only ' +
      'the pages that it touched. If it is a wrapper, capture the program that it starts.'
    );
  }
  const how = typeof status === 'number' ? 'exited with code' : 'was ended by';
  return status !== 0 && `The program ${how} ${status}.`;
}

function notesOn(result: Capture): string[] {
  const { ending, freedPages, movedPages, uncoveredAccesses } = result;
  return [
    endingNote(result),
    ending !== 'lost' &&
      freedPages > 0 &&
      `Pages unmapped before the end, listed with the frame they had: ${count(freedPages)}.`,
    movedPages > 0 && `Pages given a spare frame, as theirs was reused: ${count(movedPages)}.`,
    uncoveredAccesses > 0 &&
      `Accesses to pages never seen in memory, which will count as faults: ${count(uncoveredAccesses)}.`,
  ].filter((note) => note !== false);
}

/** The program may read its standard input, and any file that a word or its `=VALUE` names. */
function programFiles(word: string, args: Arguments): string[] {
  if (word === args.positionals[0]) return [findTool(word) ?? word, '-'];
  return [word, word.replace(/^[^=]*=/, '')].filter(
    (path) => existsSync(path) && !/^\/(dev|proc)\/(std|fd\/|self\/)/.test(path),
  );
}

async function run(args: Arguments): Promise<Report> {
  const prefix = args.text('out');
  if (prefix === undefined || args.positionals.length === 0) {
    throw new InputError(
      'capture needs a prefix and a program: capture --out PREFIX -- COMMAND...',
    );
  }
  if (prefix.endsWith('/')) {
    throw new InputError(`--out is the start of the files' names, such as ${prefix}run`);
  }
  const accesses = args.integer('accesses', 1, Number.MAX_SAFE_INTEGER);
  const progress = startProgress('Data accesses recorded', accesses);
  const result = await capture({
    command: args.positionals,
    prefix,
    accesses,
    divertOutput: args.has('json'),
    onProgress: progress.update,
  }).finally(progress.finish);
  const notes = notesOn(result);
  const text = [
    `${result.trace}: ${count(result.accesses)} data accesses, ${count(result.instructions)} instructions`,
    `${result.mapping}: ${count(result.pages)} pages in ${count(result.rows)} rows`,
    ...notes,
  ].join('\n');
  return { ok: true, json: { ...result, notes }, text };
}

export const command: Command = {
  usage: '-- COMMAND...',
  reads: programFiles,
  options: {
    out: {
      value: 'PREFIX',
      writes: (prefix) => [`${prefix}.lackey.gz`, `${prefix}.mapping.csv`],
      help: 'Write PREFIX.lackey.gz and PREFIX.mapping.csv',
    },
    accesses: { value: 'N', help: 'Stop the program soon after N data accesses' },
  },
  examples: [
    'mmugen capture --out sort -- sort words.txt',
    'mmugen capture --out xz --accesses 10M -- xz -9 --keep big.tar',
  ],
  run,
};
