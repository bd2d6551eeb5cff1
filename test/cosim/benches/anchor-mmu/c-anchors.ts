import { closeSync, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';
import { mmuHeader } from '../../../../hdl-gen/headers/anchor-mmu.js';
import type {
  EntryPointer,
  PageTableFormat,
  Word,
} from '../../../../refmodel/formats/page-table.js';
import type { AnchorMmuParams } from '../../../../refmodel/params/anchor-mmu.js';
import { tempFolder } from '../../../support/cli.js';
import { withAnchors, x86 } from '../../../support/os.js';

/** Answers each call, which brings two entries, with the stores that the header's function made. */
const SERVER = `
#include <stdint.h>
#include <stdio.h>
static uint64_t entries[2], reply[16];
static void record(volatile uint64_t *to, uint64_t value) {
  uint64_t n = reply[0]++;
  reply[1 + 2 * n] = (uint64_t)(to - entries);
  reply[2 + 2 * n] = *to = value;
}
#define ANCHOR_MMU_STORE(pointer, value) record(pointer, value)
#include "anchor_mmu.h"
int main(void) {
  FILE *calls = fopen("calls", "r"), *replies = fopen("replies", "w");
  uint64_t c[7];
  while (fread(c, sizeof c, 1, calls) == 1) {
    unsigned d = (unsigned)c[3];
    entries[0] = c[1], entries[1] = c[2], reply[0] = 0;
    if (c[0] == 0) anchor_mmu_mark_anchor(entries, c[4], d);
    if (c[0] == 1) anchor_mmu_retire_anchor(entries, d);
    if (c[0] == 2) anchor_mmu_set_pte(entries, c[4], c[5], (unsigned)c[6], d);
    fwrite(reply, sizeof reply, 1, replies);
    fflush(replies);
  }
  return 0;
}
`;

const toBigInt = ({ low, high }: Word) => (BigInt(high) << 32n) | BigInt(low >>> 0);

/** The x86 format, with the compiled functions of the C header in place of the OS model's. */
export async function formatFromHeader(params: AnchorMmuParams): Promise<PageTableFormat> {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'anchor_mmu.h'), mmuHeader(params));
  writeFileSync(join(cwd, 'server.c'), SERVER);
  await execa('gcc', ['-std=c99', '-O1', '-Wall', '-Werror', 'server.c', '-o', 'server'], { cwd });
  // Named pipes, as the kernel cannot wait for the event loop.
  await execa('mkfifo', ['calls', 'replies'], { cwd });
  const server = execa('./server', { cwd });
  const [calls, replies] = [openSync(join(cwd, 'calls'), 'w'), openSync(join(cwd, 'replies'), 'r')];
  onTestFinished(async () => {
    for (const pipe of [calls, replies]) closeSync(pipe);
    await server;
  });
  const reply = new Int32Array(32);
  function call(name: number, entry: EntryPointer, d: number, ...rest: (bigint | number)[]): void {
    const words = new BigUint64Array(7);
    words.set([name, toBigInt(entry.load(0)), toBigInt(entry.load(1)), d, ...rest].map(BigInt));
    writeSync(calls, words);
    if (readSync(replies, reply) !== reply.byteLength) throw new Error('the C program has ended');
    for (let at = 2; at < 2 + 4 * reply[0]; at += 4) {
      entry.store(reply[at], { low: reply[at + 2], high: reply[at + 3] });
    }
  }
  return withAnchors(x86(params), {
    mark: (leaf, pages, d) => call(0, leaf, d, pages),
    retire: (leaf, d) => call(1, leaf, d),
    setEntry: (entry, word, vpn, level, d) => call(2, entry, d, toBigInt(word), vpn, level),
  });
}
