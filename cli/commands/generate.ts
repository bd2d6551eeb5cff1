import { join } from 'node:path';
import { elaborate } from '../../hdl-gen/dsl/elaborate.js';
import { emitDesign } from '../../hdl-gen/dsl/emit.js';
import type { Arguments, Command, OutputFolder, Report } from '../command.js';
import { applyUpdates, type FolderUpdate, planUpdate } from '../generate/folder.js';
import { coreFile } from '../generate/fusesoc.js';
import { PARAMS_FILE } from '../generated.js';
import {
  blockFiles,
  blockNames,
  blockOptions,
  type SelectedBlock,
  selectBlocks,
} from '../select.js';
import { textTable } from '../table.js';

const DEFAULT_OUT = 'rtl-out';

interface Output {
  readonly top: string;
  readonly sources: ReadonlyMap<string, string>;
  readonly otherFiles: ReadonlyMap<string, string>;
}

function buildOutput({ block, params }: SelectedBlock): Output {
  const design = elaborate(block.hardware(params));
  const top = design.top.name;
  const sources = emitDesign(design);
  const names = [...sources.keys()];
  const otherFiles = new Map([
    ['files.f', names.map((name) => `${name}\n`).join('')],
    [`${top}.core`, coreFile({ top, description: block.summary ?? block.name, sources: names })],
    [PARAMS_FILE, `${JSON.stringify(params, null, 2)}\n`],
  ]);
  if (block.header) otherFiles.set(`${top}.h`, block.header(params));
  return { top, sources, otherFiles };
}

/** All but params.json, which may be the --config: it is rewritten with what it asked for. */
const GENERATED = /\.(sv|h|core|f|sha256)$/;

const blockFolders = async (out: string, args: Arguments): Promise<OutputFolder[]> =>
  (await blockNames(args)).map((name) => ({ folder: join(out, name), names: GENERATED }));

const remarks = ({ folder, backups, kept, removed }: FolderUpdate): string[] => [
  ...backups.map((name) => `Saved your version of a replaced file as ${join(folder, name)}.`),
  ...kept.map((name) => `Kept ${join(folder, name)}: the design has dropped it, but it is edited.`),
  ...removed.map((name) => `Removed ${join(folder, name)}: the design has dropped it.`),
];

export const command: Command = {
  usage: '[BLOCK...]',
  reads: blockFiles,
  options: {
    out: {
      value: 'DIR',
      writes: blockFolders,
      default: DEFAULT_OUT,
      help: `Write each block to DIR/BLOCK/ (default ${DEFAULT_OUT})`,
    },
    ...blockOptions,
  },
  examples: [
    'mmugen generate',
    'mmugen generate anchor-tlb --set entries=1536 --set ways=12 --out rtl',
    'mmugen generate ./my-block.mjs --config my-block.json',
  ],
  async run(args: Arguments): Promise<Report> {
    const selected = await selectBlocks(args);
    const outputs = selected.map(buildOutput);
    const updates = outputs.map(({ sources, otherFiles }, at) =>
      planUpdate(
        join(args.text('out') ?? DEFAULT_OUT, selected[at].block.name),
        new Map([...sources, ...otherFiles]),
      ),
    );
    applyUpdates(updates);
    const blocks = selected.map(({ block, params }, at) => {
      const { top, sources, otherFiles } = outputs[at];
      const { folder, removed, kept, backups } = updates[at];
      const names = { files: [...sources.keys()], otherFiles: [...otherFiles.keys()] };
      return { name: block.name, top, folder, ...names, params, removed, kept, backups };
    });
    const table = textTable(
      ['Block', 'Top module', 'Modules', 'Folder'],
      blocks.map(({ name, top, files, folder }) => [name, top, files.length, folder]),
    );
    return { ok: true, json: { blocks }, text: [table, ...updates.flatMap(remarks)].join('\n') };
  },
};
