import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';

const PRELUDE = `#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include "block.h"
static uint64_t state, digest;
static uint64_t any(unsigned bits) {
  state = state * UINT64_C(6364136223846793005) + 1;
  return (state ^ state >> 29) >> (64 - bits);
}
static void take(uint64_t value) { digest = (digest ^ value) * UINT64_C(0x100000001b3) + (digest >> 32); }
#define BYTES(x) for (size_t b = 0; b < sizeof(x); b++) take(((const uint8_t *)&(x))[b])
#define ROUNDS(...) state = 1; digest = 0; for (unsigned i = 0; i < 256; i++) { __VA_ARGS__; }
#define SAY(x) printf("%llx\\n", (unsigned long long)(x))
`;

const NODE = '@node node; memset(&node, (int)i, sizeof node);';

/** A call of each function, by the end of its name. `@` is the rest, and `i` counts the rounds. */
const CALLS = {
  pte_index: 'take(@pte_index(any(36), i % 4))',
  pte_table: 'take(@pte_table(any(20), i % 8))',
  pte_leaf: 'take(@pte_leaf(any(2) << 18, i % 8, i % 3))',
  cmd_distance: 'take(@cmd_distance(i % 16 + 1))',
  anchor_vpn: 'take(@anchor_vpn(any(20), i % 16 + 1))',
  fill_last: 'take(@fill_last(any(i / 16 + 2) + 1, i % 16 + 1))',
  mark_anchor: `uint64_t leaf[2]; leaf[0] = any(64) | 1; leaf[1] = any(64) | 1;
    @mark_anchor(leaf, any(i / 16 + 2) + 1, i % 16 + 1); BYTES(leaf)`,
  choose_d: `@chunk bars[3];
    for (int n = 0; n < 3; n++) { bars[n].pages = any(i % 18 + 1) + 1; bars[n].runs = any(6); }
    take(@choose_d(bars, 3))`,
  make_context: '@context context = @make_context(any(20), i); BYTES(context)',
  bit: 'take(@bit(any(27), i % 4))',
  insert: '@image image = {{0}}; @insert(&image, any(27)); BYTES(image)',
  flags: `@image image; for (size_t n = 0; n < sizeof image; n++) image.bytes[n] = (uint8_t)~(1u << any(3));
    take((uint64_t)@flags(&image, any(27)))`,
  set_bits: `${NODE} @set_bits(&node, i, i % 64 + 1, any(64)); BYTES(node)`,
  set_key: `${NODE} @set_key(&node, i % 6, i, any(27)); BYTES(node)`,
  set_value: `${NODE} @set_value(&node, i % 7, (uint32_t)any(28)); BYTES(node)`,
  set_shape: `${NODE} @set_shape(&node, i % 7, i % 2); BYTES(node)`,
  pack: `@node nodes[16] = {{{0}}}; @key keys[64];
    for (uint32_t n = 0; n < 64; n++) { keys[n].asid = n / 8; keys[n].base = n << 12 | any(12); keys[n].id = 63 - n; }
    take(@pack(nodes, keys, i % 65)); BYTES(nodes)`,
};

/** What there is to ask of a header: C expressions, and `name()` for a function's results. */
export function probesOf(header) {
  const all = (pattern) => [...header.matchAll(pattern)];
  const fieldsOf = (body) => body.replace(/\[.*?\]/g, '').match(/\w+(?=[,;])/g);
  return [
    ...all(/^#define (\w+) /gm).map(([, name]) => name),
    ...all(/^static const \w+ (\w+)\[/gm).map(([, name]) => `${name}[]`),
    ...all(/^typedef struct \{([^}]*)\} (\w+);/gm).flatMap(([, body, type]) => [
      `sizeof(${type})`,
      ...fieldsOf(body).flatMap((field) => [
        `offsetof(${type}, ${field})`,
        `sizeof(((${type} *)0)->${field})`,
      ]),
    ]),
    ...all(/^static inline (\w+) (\w+)\(([^)]*)\)/gm).flatMap(([, result, name, parameters]) => [
      `_Generic(&${name}, ${result} (*)(${parameters.replace(/\s+/g, ' ')}): 1, default: 0)`,
      `${name}()`,
    ]),
  ];
}

function statementFor(probe) {
  const name = probe.slice(0, -2);
  if (probe.endsWith('[]')) return `digest = 0; BYTES(${name}); SAY(digest);`;
  if (!probe.endsWith('()')) return `SAY(${probe});`;
  const ending = Object.keys(CALLS).find((key) => name.endsWith(`_${key}`));
  if (!ending) throw new Error(`CALLS has no call of ${name}`);
  return `ROUNDS(${CALLS[ending].replaceAll('@', name.slice(0, -ending.length))}) SAY(digest);`;
}

/** Compiles the probes against a header, and gives the value of each, in hexadecimal. */
export async function answersOf(header, probes, cwd) {
  const main = `${PRELUDE}int main(void) {\n${probes.map(statementFor).join('\n')}\n}\n`;
  writeFileSync(join(cwd, 'block.h'), header);
  writeFileSync(join(cwd, 'main.c'), main);
  await execa('gcc', ['-std=c11', '-pedantic-errors', 'main.c', '-o', 'main'], { cwd });
  const values = (await execa(join(cwd, 'main'))).stdout.split('\n');
  return Object.fromEntries(probes.map((probe, index) => [probe, values[index]]));
}
