import { pipeline, Readable, type Writable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError, ToolError } from '../base/errors.js';
import { requireTool } from '../base/tools.js';
import { CHUNK_BYTES, type Chunks, close, hasMagic, peek } from './chunks.js';

const COMPRESSORS = [
  ['gzip', '\x1f\x8b\x08'],
  ['xz', '\xfd7zXZ\0'],
  ['zstd', '\x28\xb5\x2f\xfd'],
  // pzstd starts with a skippable frame.
  ['zstd', '\x50\x2a\x4d\x18'],
  ['bzip2', 'BZh'],
] as const;

const UNREADABLE: readonly (readonly [what: string, magic: string, offset?: number])[] = [
  ['a tar archive; extract the file from it, or pipe it in with `tar -xOf`', 'ustar\0', 257],
  ['a tar archive; extract the file from it, or pipe it in with `tar -xOf`', 'ustar  \0', 257],
  ['a zip archive or a workbook; extract the file from it, or save it as CSV', 'PK\x03\x04'],
  ['an Excel workbook; save it as CSV', '\xd0\xcf\x11\xe0\xa1\xb1'],
  ['a 7-Zip archive; extract the file from it', '7z\xbc\xaf\x27\x1c'],
  ['compressed with lz4; decompress it first', '\x04\x22\x4d\x18'],
  ['a program; `mmugen capture` records its trace', '\x7fELF'],
];

/** A download is sometimes compressed again on its way, but not without end. */
const MAX_LAYERS = 3;

/** The stream without its compression, which is told from its first bytes. */
export async function* decompressed(chunks: Chunks, name: string, layers = 0): Chunks {
  const { head, all } = await peek(chunks, 512);
  try {
    const unreadable = UNREADABLE.find(([, magic, offset]) => hasMagic(head, magic, offset));
    if (unreadable) throw new InputError(`${name} is ${unreadable[0]}`);
    const tool = COMPRESSORS.find(([, magic]) => hasMagic(head, magic))?.[0];
    if (tool === undefined) yield* all;
    else if (layers < MAX_LAYERS) yield* decompressed(expand(tool, all, name), name, layers + 1);
    else throw new InputError(`${name} is compressed more than ${MAX_LAYERS} times over`);
  } finally {
    // Not awaited: a read from an idle pipe may be pending, and the caller must not wait for it.
    close(all).catch(() => {});
  }
}

/** The compressed data is at fault; the message is the decompressor's. */
class Damage extends Error {}

async function* expand(tool: string, packed: Chunks, name: string): Chunks {
  let consumed = 0;
  let produced = 0;
  let readFailure: unknown;
  const input = packed[Symbol.asyncIterator]();
  // Only the source's own errors are kept: a stream throws the decoder's into its generator too.
  const pull = (): Promise<Buffer | undefined> =>
    input.next().then(
      ({ value }) => value,
      (error) => {
        readFailure = error;
      },
    );
  async function* counted(): Chunks {
    for (let chunk = await pull(); chunk; chunk = await pull()) {
      consumed += chunk.length;
      yield chunk;
    }
  }
  try {
    for await (const chunk of tool === 'gzip' ? gunzip(counted()) : runDecoder(tool, counted())) {
      produced += chunk.length;
      yield chunk;
    }
  } catch (error) {
    if (readFailure !== undefined || !(error instanceof Damage)) throw readFailure ?? error;
    throw new InputError(
      /unexpected end|ends unexpectedly|premature end/i.test(error.message)
        ? `${name}, byte ${consumed}: the ${tool} data is cut off`
        : `${name}: the ${tool} data is damaged after byte ${produced} of its content (${error.message})`,
    );
  }
  if (readFailure !== undefined) throw readFailure;
}

/** A decoder that stops early breaks the pipe; its own error says why, so this one is dropped. */
function feed(packed: Chunks, decoder: Writable): void {
  pipeline(Readable.from(packed, { objectMode: false }), decoder, () => {});
}

async function* gunzip(packed: Chunks): Chunks {
  const decoder = createGunzip({ chunkSize: CHUNK_BYTES });
  feed(packed, decoder);
  try {
    yield* decoder;
  } catch (error) {
    throw new Damage((error as Error).message);
  }
}

async function* runDecoder(tool: string, packed: Chunks): Chunks {
  // Loaded late, as it is slow to load and most inputs need no outside program.
  const { execa } = await import('execa');
  const decoder = execa(requireTool(tool), ['-dc'], {
    buffer: { stdout: false },
    reject: false,
    // It ends with its pipes. To end it ourselves we would have to catch Ctrl-C, which delays it.
    cleanup: false,
    env: { LC_ALL: 'C' },
  });
  // Node discards what an ended child left unread, unless a reader is already attached.
  const output = decoder.stdout.on('readable', () => {});
  try {
    feed(packed, decoder.stdin);
    yield* output;
    const { failed, exitCode, stderr, shortMessage } = await decoder;
    if (failed && exitCode === undefined) throw new ToolError(`${tool} failed: ${shortMessage}`);
    if (failed) throw new Damage(stderr.trim().split('\n')[0]);
  } finally {
    decoder.kill();
  }
}
