import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { walkerHeader } from '../../../hdl-gen/headers/segment-walker.js';
import { Random } from '../../../refmodel/base/random.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { SegmentTable } from '../../../refmodel/formats/segment-table.js';
import { IndexTree } from '../../../refmodel/os/index-tree.js';
import { segmentWalkerSchema } from '../../../refmodel/params/segment-walker.js';
import { tempFolder } from '../../support/cli.js';

const PACK = `#include <inttypes.h>
#include <stdio.h>
#include "walker.h"
static segment_walker_key keys[SEGMENT_WALKER_SEGMENTS];
static segment_walker_node nodes[SEGMENT_WALKER_MAX_NODES];
int main(void) {
  uint32_t n = 0;
  segment_walker_key k;
  while (scanf("%" SCNu32 "%" SCNu64 "%" SCNu32, &k.asid, &k.base, &k.id) == 3) keys[n++] = k;
  fwrite(nodes, sizeof *nodes, segment_walker_pack(nodes, keys, n), stdout);
  return SEGMENT_WALKER_STATUS_BAD_TREE != 4 || SEGMENT_WALKER_PERM_WRITE != 2;
}`;

test.each([{}, { vaBits: 57, asidBits: 24, virtualized: true }, { vaBits: 32, asidBits: 3 }])(
  'the C header packs the same bytes as the OS model, with %j',
  async (settings) => {
    const params = resolveParams(segmentWalkerSchema, settings);
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'walker.h'), walkerHeader(params));
    writeFileSync(join(cwd, 'pack.c'), PACK);
    await execa(
      'gcc',
      '-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror pack.c -o pack'.split(' '),
      { cwd },
    );

    const random = new Random(1);
    for (const count of [1, 7, 8, 50, 2048]) {
      const table = new SegmentTable(count);
      const tree = new IndexTree(params, table, 0);
      const keys = Array.from({ length: count }, (_, id) => {
        const [asid, base] = [
          random.bits(params.asidBits),
          random.bits(params.vaBits - 23) * 2048 + id,
        ];
        table.write(id, asid, base, base, 0, 7);
        tree.insert(id);
        return [asid, base, id];
      }).sort((a, b) => a[0] - b[0] || a[1] - b[1]);
      const lines = [];
      for (let line = 0; tree.holds(line); line++) {
        const words = new Uint32Array(16);
        tree.read(line, words);
        lines.push(Buffer.from(words.buffer));
      }
      const { stdout } = await execa(join(cwd, 'pack'), {
        input: keys.flat().join(' '),
        encoding: 'hex',
        stripFinalNewline: false,
      });
      expect(stdout).toBe(Buffer.concat(lines).toString('hex'));
    }
  },
);
