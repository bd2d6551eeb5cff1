import { InputError } from '../../refmodel/base/errors.js';
import { resolveParams } from '../../refmodel/base/schema.js';
import { suggest } from '../../refmodel/base/suggest.js';
import { type StudyParams, studySchema } from '../../refmodel/study/params.js';
import { SCHEME_NAMES, type SchemeName } from '../../refmodel/study/schemes/index.js';
import type { Arguments, Report } from '../command.js';
import { readConfig } from '../config.js';
import { at, parseSetting } from '../select.js';
import { textTable } from '../table.js';

/** The schemes that --scheme names, in the order given; all of them by default. */
export function selectSchemes(args: Arguments): SchemeName[] {
  const words = args.has('scheme')
    ? args.all('scheme').flatMap((list) => list.split(','))
    : ['all'];
  const names = words.flatMap((word) => {
    const found = SCHEME_NAMES.filter((name) => word.trim() === name || word === 'all');
    if (found.length > 0) return found;
    throw new InputError(`unknown scheme ${word || '""'}. ${suggest(word, SCHEME_NAMES)}`);
  });
  return [...new Set(names)];
}

export async function selectParams(args: Arguments): Promise<StudyParams> {
  const path = args.text('config');
  const config = path === undefined ? undefined : await readConfig(path);
  for (const { block, origin } of config?.sections ?? []) {
    throw new InputError(
      `${origin}: study takes a plain list of parameters, not a section ${block}`,
    );
  }
  const settings = [...(config?.settings ?? []), ...args.all('set').map(parseSetting)];
  for (const { name, value, origin } of settings) {
    at(origin, () => resolveParams({ parameters: studySchema.parameters }, { [name]: value }));
  }
  return resolveParams(studySchema, Object.fromEntries(settings.map((s) => [s.name, s.value])));
}

export function parameterListing(): Report {
  const parameters = Object.entries(studySchema.parameters).map(
    ([name, { default: initial, range, summary }]) => ({ name, default: initial, range, summary }),
  );
  const rows = parameters.map((p) => [p.name, String(p.default), p.range, p.summary]);
  const text = textTable(['Parameter', 'Default', 'Range', 'Meaning'], rows);
  return { ok: true, json: { parameters }, text };
}
