import { InputError } from '../../base/errors.js';
import type { AccessBatch } from '../access.js';
import type { Chunks } from '../chunks.js';
import type { PageFolder } from '../limits.js';
import { BatchBuilder, RecordError } from './batch-builder.js';

export type BinaryFormat = 'champsim' | 'cloudsuite';

interface Layout {
  readonly bytes: number;
  /** Where the 8-byte addresses lie in a record. */
  readonly loads: readonly number[];
  readonly stores: readonly number[];
}

const LAYOUTS: Readonly<Record<BinaryFormat, Layout>> = {
  champsim: { bytes: 64, loads: [32, 40, 48, 56], stores: [16, 24] },
  cloudsuite: { bytes: 96, loads: [56, 64, 72, 80], stores: [24, 32, 40, 48] },
};

/** Bytes 8 and 9 of a record say whether it is a branch, and whether that was taken. */
const hasBranchFlags = (bytes: Buffer, at: number): boolean => (bytes[at + 8] | bytes[at + 9]) <= 1;

/** Read at the wrong record size, most instruction pointers fall on unused slots, which are 0. */
function fits(head: Buffer, { bytes }: Layout): boolean {
  let records = 0;
  let plausible = 0;
  for (let at = 0; at + 10 <= head.length && records < 256; at += bytes, records++) {
    if (hasBranchFlags(head, at) && head.readBigUInt64LE(at) !== 0n) plausible++;
  }
  return records > 0 && hasBranchFlags(head, 0) && plausible >= 0.8 * records;
}

/** The binary format that a trace's first bytes fit, trying `preferred` first. */
export function binaryFormatOf(
  head: Buffer,
  preferred: BinaryFormat = 'champsim',
): BinaryFormat | undefined {
  const formats = [preferred, 'champsim', 'cloudsuite'] as const;
  return formats.find((format) => fits(head, LAYOUTS[format]));
}

function addSlots(
  record: DataView,
  at: number,
  slots: readonly number[],
  write: number,
  out: BatchBuilder,
): void {
  for (const slot of slots) {
    const low = record.getInt32(at + slot, true);
    const high = record.getUint32(at + slot + 4, true);
    if (low !== 0 || high !== 0) out.add(high * 2 ** 20 + (low >>> 12), low & 0xfff, write);
  }
}

/** An instruction's loads come before its stores. */
export async function* readBinaryTrace(
  chunks: Chunks,
  name: string,
  format: BinaryFormat,
  folder: PageFolder,
): AsyncIterable<AccessBatch> {
  const layout = LAYOUTS[format];
  const out = new BatchBuilder(folder);
  let position = 0;
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    out.begin(bytes.length >> 3);
    let at = 0;
    try {
      for (; at + layout.bytes <= bytes.length; at += layout.bytes) {
        if (!hasBranchFlags(bytes, at)) {
          throw new RecordError(`not a ${format} record: its branch flags are not 0 or 1`);
        }
        addSlots(view, at, layout.loads, 0, out);
        addSlots(view, at, layout.stores, 1, out);
        out.instructions++;
      }
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      throw new InputError(`${name}, byte ${position + at}: ${error.message}`);
    }
    position += at;
    rest = bytes.subarray(at);
    yield out.finish();
  }
  if (rest.length > 0) {
    throw new InputError(
      `${name}, byte ${position}: the last ${format} record is cut off, ` +
        `at ${rest.length} of its ${layout.bytes} bytes`,
    );
  }
}
