/** Records the fixtures from a built release: node test/release/record.mjs PATH */
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync, gunzipSync } from 'node:zlib';
import { breakRtl, COMMANDS, FAILING_VERIFY, flagsOf, outcomeOf } from './commands.mjs';
import { ALL, SMALL } from './configurations.mjs';
import { recordStretches } from './cycles.mjs';
import { programUsingExports } from './exports.mjs';
import { hardwareOf } from './hardware.mjs';
import { answersOf, probesOf } from './headers.mjs';
import { openPackage } from './package.mjs';

if (process.argv.length !== 3) throw new Error('give the path of a built release');
const release = await openPackage(resolve(process.argv[2]));
const fixtures = fileURLToPath(new URL('fixtures', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'mmugen-record-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

function write(name, data) {
  mkdirSync(dirname(join(fixtures, name)), { recursive: true });
  writeFileSync(join(fixtures, name), data);
}

/** JSON with a line for each entry. */
function writeTable(name, entries) {
  const lines = entries.map((entry) => entry.map((part) => JSON.stringify(part)).join(': '));
  write(name, `{\n${lines.join(',\n')}\n}\n`);
}

async function inTurn(items, observe) {
  const entries = [];
  for (const item of items) entries.push([item.name ?? item.line, await observe(item)]);
  return entries;
}

function copyOfSaved() {
  const cwd = mkdtempSync(join(scratch, 'saved-'));
  cpSync(join(fixtures, 'saved'), cwd, { recursive: true });
  return cwd;
}

async function saveFiles() {
  const cwd = copyOfSaved();
  const read = (path) => readFileSync(resolve(cwd, path));
  const run = async (line) => {
    const { json } = await release.run(line, cwd);
    if (json.error) throw new Error(`${line}: ${json.error.message}`);
    return json;
  };
  await run('capture --out true --accesses 300 -- true');
  const log = String(gunzipSync(read('true.lackey.gz')));
  const accesses = log.match(/^ [LSM] .*\n/gm);
  write('saved/true.lackey', accesses.join(''));
  write('saved/short.lackey', accesses.filter((_, index) => index % 50 === 0).join(''));
  write('saved/true.mapping.csv', read('true.mapping.csv'));

  await run('generate hybrid-mmu --config config.json --set axi=true --set vaBits=57 --out new');
  write('saved/hybrid-mmu.params.json', read('new/hybrid-mmu/params.json'));
  await run('generate synonym-filter --set bits=16 --set vaBits=39 --out rtl');
  cpSync(join(cwd, 'rtl'), join(fixtures, 'saved/rtl'), { recursive: true });

  breakRtl(cwd);
  const failures = {
    mismatch: `${FAILING_VERIFY} --quick`,
    'mismatch-icarus': `${FAILING_VERIFY} --sim icarus`,
    check: 'verify ./counter.mjs --seed 5 --sim icarus --out failures',
  };
  for (const [name, line] of Object.entries(failures)) {
    const replay = String(read((await run(line)).blocks[0].diagnosis.replayFile));
    write(`saved/${name}.replay.json`, replay.replaceAll(cwd, '.'));
  }
}

async function headerOf(configuration) {
  const { block, params } = await release.configure(configuration);
  const header = block.header(params);
  return answersOf(header, probesOf(header), scratch);
}

await saveFiles();
const outcomes = await inTurn(COMMANDS, (command) => outcomeOf(release, command, copyOfSaved()));
writeTable(
  'commands.json',
  outcomes.map(([line, { error, ...outcome }]) => [line, outcome]),
);
writeTable('flags.json', Object.entries(await flagsOf(release)));
writeTable('hardware.json', await inTurn(ALL, (each) => hardwareOf(release, each)));
writeTable('headers.json', await inTurn(ALL, headerOf));
write('exports.mts', programUsingExports(release));
for (const configuration of SMALL) {
  const { stretches, coverage } = await recordStretches(release, configuration);
  write(`cycles/${configuration.name}.json.br`, brotliCompressSync(JSON.stringify(stretches)));
  console.log(`${configuration.name}: ${coverage}`);
}
