import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig, readConfig } from '../../cli/config.js';
import { InputError } from '../../refmodel/base/errors.js';
import { Random } from '../../refmodel/base/random.js';
import { tempFolder } from '../support/cli.js';

const SAMPLE =
  '{\n  "ways": 4,\n  "anchor-tlb": {\n    "replacement": "plru", "anchors": false\n  }\n}\n';

function saved(data: string | Buffer) {
  const path = join(tempFolder(), 'c.json');
  writeFileSync(path, data);
  return path;
}

test.each([
  ['as it is', SAMPLE],
  ['with a byte-order mark', `\ufeff${SAMPLE}`],
  ['in UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
  ['with CRLF', SAMPLE.replaceAll('\n', '\r\n')],
  ['with comments', SAMPLE.replace('4,', '/* was "8" */ 4, // {small}')],
  ['with a trailing comma', SAMPLE.replace('false', 'false,')],
])('a config reads the same %s', async (_, data) => {
  const path = saved(data);
  expect(await readConfig(path)).toEqual({
    settings: [{ name: 'ways', value: 4, origin: `${path}:2` }],
    sections: [
      {
        block: 'anchor-tlb',
        origin: `${path}:3`,
        settings: [
          { name: 'replacement', value: 'plru', origin: `${path}:4` },
          { name: 'anchors', value: false, origin: `${path}:4` },
        ],
      },
    ],
  });
});

test.each([
  ['', /^c:1: expected a JSON object.*found the end of the file/],
  ['[1]', /^c:1: expected a JSON object/],
  ['{"a": 1,\n"b": 2,\n"\\u0061": 3}', /^c:3: a is given twice, first on line 1/],
  ['{"s": {"a": 1,\n"a": 1}}', /^c:2: a is given twice/],
  ['{"a": 1\n"b": 2}', /^c:2: expected a comma or }/],
  ['{\n"a": 1,024}', /^c:2: expected a name in double quotes, but found "024"/],
  ["{\n\n'a': 1}", /^c:3: expected a name in double quotes/],
  ['{"a": lru}', /^c:1: expected a number, true, false or a quoted word for a, but found "lru"/],
  ['{"a": null}', /for a, but found "null"/],
  ['{"a": [1, 2]}', /for a, but found "\["/],
  ['{"s": {"t": {}}}', /for t, but found "{"/],
  ['{"a": "lru}', /a quote that is not closed/],
  ['{"a": 1', /found the end of the file/],
  ['{}\n{}', /^c:2: expected the end of the file/],
])('%j is refused with its line', (text, message) => {
  expect(() => parseConfig(text, 'c')).toThrow(message);
});

test('a config of more than 1 MB is refused', async () => {
  await expect(readConfig(saved(SAMPLE.padEnd(2 ** 20)))).resolves.toHaveProperty('settings');
  await expect(readConfig(saved(SAMPLE.padEnd(2 ** 20 + 1)))).rejects.toThrow('limit of 1 MB');
});

test.each(['{', '"', '\\"', '/*', '{"a":'])('a megabyte of %s gets a clear error', (piece) => {
  const text = `{"a": "${piece.repeat(2 ** 20 / piece.length)}`;
  expect(() => parseConfig(text, 'c')).toThrow(InputError);
});

test('a damaged config gives a clear error, or what JSON.parse gives', () => {
  const random = new Random(1);
  let compared = 0;
  for (let trial = 0; trial < 5000; trial++) {
    const at = random.below(SAMPLE.length);
    const junk = random.pick([...'{}[]",:\\\n 0-.e\0é', '']);
    const text = SAMPLE.slice(0, at) + junk + SAMPLE.slice(at + random.below(3));
    let config: ReturnType<typeof parseConfig>;
    try {
      config = parseConfig(text, 'c');
    } catch (error) {
      expect(error, text).toBeInstanceOf(InputError);
      continue;
    }
    const plain = (settings) => Object.fromEntries(settings.map((s) => [s.name, s.value]));
    const sections = Object.fromEntries(config.sections.map((s) => [s.block, plain(s.settings)]));
    const strict = JSON.parse(text.replace(/,(\s*}\s*}?\s*)$/, '$1'));
    expect({ ...plain(config.settings), ...sections }, text).toEqual(strict);
    compared++;
  }
  expect(compared).toBeGreaterThan(500);
});
