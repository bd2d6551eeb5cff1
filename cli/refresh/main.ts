/** `npm run refresh`: rewrites the port tables in docs/blocks from the designs. */
import { readFile } from 'node:fs/promises';
import { BUILT_IN_BLOCKS } from '../../cosim/registry.js';
import { writeFileAtomic } from '../../refmodel/base/files.js';
import { withPortTable } from './port-table.js';

for (const [name, load] of Object.entries(BUILT_IN_BLOCKS)) {
  const path = `docs/blocks/${name}.md`;
  await writeFileAtomic(path, withPortTable(await readFile(path, 'utf8'), (await load()).block));
}
