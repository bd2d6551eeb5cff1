import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/cli.js';

/** Every relative import in a folder, as "importer -> imported". */
function importsIn(folder: string) {
  const files = readdirSync(join(ROOT, folder), { recursive: true }).filter((f) =>
    f.endsWith('.ts'),
  );
  return files.flatMap((file) => {
    const path = join(ROOT, folder, file);
    const specifiers = readFileSync(path, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g);
    return [...specifiers].map(
      ([, target]) => `${relative(ROOT, path)} -> ${relative(ROOT, join(dirname(path), target))}`,
    );
  });
}

test.each([
  ['refmodel', /-> refmodel\//],
  ['hdl-gen', /-> (hdl-gen|refmodel\/(params|base))\//],
  ['cosim', /-> (cosim|hdl-gen|refmodel)\//],
])(
  '%s imports only what lies below it, so model and hardware share no logic',
  (folder, allowed) => {
    const imports = importsIn(folder);
    expect(imports.length).toBeGreaterThan(50);
    expect(imports.filter((edge) => !allowed.test(edge))).toEqual([]);
  },
);

test('a bench takes only ports from the models, and a predictor no logic from the formats', () => {
  const edges = ['cosim/benches', 'cosim/kit'].flatMap(importsIn);
  const ofBenches = edges.filter((edge) => !/^cosim\/benches\/[\w-]+\.ts/.test(edge));
  const fromModels = ofBenches.filter((edge) => edge.includes('-> refmodel/blocks/'));
  expect(fromModels.length).toBeGreaterThan(30);
  expect(fromModels.filter((edge) => !edge.endsWith('ports.js'))).toEqual([]);
  const ofPredictors = edges.filter((edge) => /(predictor|hashes|plain-tlb)\.ts ->/.test(edge));
  expect(ofPredictors.length).toBeGreaterThan(20);
  expect(ofPredictors.filter((edge) => /formats\/(?!page-table|line|wrap)/.test(edge))).toEqual([]);
});
