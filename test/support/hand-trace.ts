/** A short trace, worked by hand for the TLB and the filter. */
import { MappingBuilder } from '../../refmodel/workload/mapping.js';

// The many runs of four pages make 4 the distance.
const builder = new MappingBuilder();
for (let run = 0; run < 200; run++) builder.add({ vpn: 4 * run, ppn: 0x5001 + 8 * run, pages: 4 });
builder.add({ vpn: 0x1000, ppn: 0x70, pages: 1 });
builder.add({ vpn: 0x1001, ppn: 0x90, pages: 1, shared: true });
builder.add({ vpn: 0x2000, ppn: 0x8000, pages: 1, perm: 1 });
export const mapping = builder.build();
export const rows = [
  { vpn: 5, write: 0, frame: 0x500a }, // miss; the anchor is filled
  { vpn: 7, write: 1, frame: 0x500c }, // anchor hit
  { vpn: 0x1000, write: 0, frame: 0x70 }, // miss; an anchor of one page is filled
  { vpn: 0x1001, write: 0, frame: 0x90 }, // that anchor is too short
  { vpn: 0x1001, write: 1, frame: 0x90 }, // small hit
  { vpn: 0x1002, write: 0, frame: 'fault' }, // unmapped
  { vpn: 0x2000, write: 1, frame: 'fault' }, // read-only, so not filled
  { vpn: 0x2000, write: 0, frame: 0x8000 }, // miss
  { vpn: 0x2000, write: 1, frame: 'fault' }, // read-only, on a hit
];
export const batch = {
  count: rows.length,
  vpn: Float64Array.from(rows, (row) => row.vpn),
  offset: new Uint16Array(rows.length),
  write: Uint8Array.from(rows, (row) => row.write),
  instructions: 0,
};
