import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';

/** A built mmugen, seen as a program that has installed it sees it. */
export async function openPackage(root) {
  const { exports, bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const load = (path) => import(pathToFileURL(join(root, path)).href);
  const hdl = await load(exports['./hdl'].default);
  const model = await load(exports['./model'].default);
  const cosim = await load(exports['./cosim'].default);
  return {
    root,
    load,
    entries: { hdl, model, cosim },
    typesOf: (entry) => join(root, exports[`./${entry}`].types),
    async configure({ block: name, settings }) {
      const block = await cosim.builtInBlock(name);
      return { block, params: model.resolveParams(block.schema, settings) };
    },
    /** Runs a command line, whose words have no spaces, with --json. */
    async run(line, cwd) {
      const [command, ...words] = line.split(' ');
      const args = [join(root, bin.mmugen), command, '--json', ...words];
      const { exitCode, stdout } = await execa(process.execPath, args, { cwd, reject: false });
      return { exitCode, json: JSON.parse(stdout) };
    },
  };
}
