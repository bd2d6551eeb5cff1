import { existsSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { requireTool } from '../../refmodel/base/tools.js';
import { tempFolder } from './cli.js';

/** A PATH with every program of this one, except those whose names match. */
export function pathWithout(hidden: RegExp): string {
  const bin = tempFolder();
  const linked = new Set<string>();
  for (const folder of (process.env.PATH ?? '').split(delimiter).filter(existsSync)) {
    for (const name of readdirSync(folder)) {
      if (!hidden.test(name) && !linked.has(name)) symlinkSync(join(folder, name), join(bin, name));
      linked.add(name);
    }
  }
  return bin;
}

/** A PATH on which `name` is a bash script. The script finds the real program in `$real`. */
export function pathWithStandIn(name: string, script: string): string {
  const bin = tempFolder();
  const text = `#!/bin/bash\nreal='${requireTool(name)}'\n${script}\n`;
  writeFileSync(join(bin, name), text, { mode: 0o755 });
  return `${bin}${delimiter}${process.env.PATH}`;
}
