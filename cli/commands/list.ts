import type { AnyDraft } from '../../cosim/block.js';
import type { Arguments, Command, Report } from '../command.js';
import { blockFiles, selectBlocks } from '../select.js';
import { textTable } from '../table.js';

interface Listing {
  readonly name: string;
  readonly summary: string;
  readonly parameters: readonly {
    readonly name: string;
    readonly default: unknown;
    readonly range: string;
    readonly summary: string;
  }[];
}

function listing({ name, summary = '', schema }: AnyDraft): Listing {
  const parameters = Object.entries(schema?.parameters ?? {}).map(([key, parameter]) => ({
    name: key,
    default: parameter.default,
    range: parameter.range,
    summary: parameter.summary,
  }));
  return { name, summary, parameters };
}

function listingText({ name, summary, parameters }: Listing): string {
  const rows = parameters.map((p) => [p.name, String(p.default), p.range, p.summary]);
  const body =
    rows.length > 0
      ? textTable(['Parameter', 'Default', 'Range', 'Meaning'], rows)
      : 'No parameters.';
  return `${summary ? `${name}: ${summary}` : name}\n\n${body.replace(/^/gm, '  ')}`;
}

export const command: Command = {
  usage: '[BLOCK...]',
  reads: blockFiles,
  options: {},
  examples: ['mmugen list', 'mmugen list anchor-tlb --json', 'mmugen list ./my-block.mjs'],
  async run(args: Arguments): Promise<Report> {
    const blocks = (await selectBlocks(args)).map(({ block }) => listing(block));
    return { ok: true, json: { blocks }, text: blocks.map(listingText).join('\n\n') };
  },
};
