import { InputError } from '../refmodel/base/errors.js';
import { suggest } from '../refmodel/base/suggest.js';
import { parseArguments } from './arguments.js';
import type { Report } from './command.js';
import { COMMANDS } from './commands/index.js';
import { checkFiles } from './file-check.js';
import { COMMON_OPTIONS, commandHelp, globalHelp } from './help.js';
import { present } from './present.js';
import { VERSION } from './version.js';

const HELP_FLAGS: readonly string[] = ['--help', '-h'];

/** The words that are ours: what follows `--` may be another program's command line. */
const ownWords = (words: readonly string[]): readonly string[] =>
  words.includes('--') ? words.slice(0, words.indexOf('--')) : words;

const helpReport = (help: string): Report => ({ ok: true, json: { help }, text: help });

/** Runs the command that the words name. */
export async function dispatch(words: readonly string[]): Promise<Report> {
  const [name, ...rest] = words;
  if (name === undefined) throw new InputError(`no command given\n\n${globalHelp()}`);
  if (name === '--json') return dispatch(rest);
  if (name === '--version' || name === '-V') {
    return { ok: true, json: { version: VERSION }, text: VERSION };
  }
  if (name === 'help' || HELP_FLAGS.includes(name)) {
    const topic = rest.find((word) => !word.startsWith('-'));
    return topic ? dispatch([topic, '--help']) : helpReport(globalHelp());
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    const choices = [...Object.keys(COMMANDS), '--help', '--version'];
    throw new InputError(`unknown command ${name}. ${suggest(name, choices)}`);
  }
  const { command } = await COMMANDS[name].load();
  if (ownWords(rest).some((word) => HELP_FLAGS.includes(word))) {
    return helpReport(commandHelp(name, command));
  }
  const args = parseArguments(rest, { ...command.options, ...COMMON_OPTIONS });
  if (command.usage === '' && args.positionals.length > 0) {
    throw new InputError(`${name} takes only options, but was given ${args.positionals[0]}`);
  }
  await checkFiles(command, args);
  return command.run(args);
}

export const runCommandLine = (words: readonly string[]): Promise<void> =>
  present(() => dispatch(words), ownWords(words).includes('--json'));
