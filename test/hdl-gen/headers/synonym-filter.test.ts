import { expect, test } from 'vitest';
import { filterHeader } from '../../../hdl-gen/headers/synonym-filter.js';
import { Random } from '../../../refmodel/base/random.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { FilterImage } from '../../../refmodel/formats/filter-image.js';
import { synonymFilterSchema } from '../../../refmodel/params/synonym-filter.js';
import { runC } from '../../support/c.js';

test.each([{}, { bits: 8, vaBits: 32 }, { bits: 2048, vaBits: 57, hash: 'h3', hashSeed: 7 }])(
  "the filter's header builds the OS model's image for %o",
  async (settings) => {
    const params = resolveParams(synonymFilterSchema, settings);
    const random = new Random(1);
    const pages = Array.from({ length: 100 }, () => random.bits(params.vaBits - 12));
    const shared = pages.slice(0, Math.min(50, params.bits / 2));
    const image = new FilterImage(params);
    for (const vpn of shared) image.insert(vpn);
    const said = await runC(filterHeader(params), [
      'static synonym_filter_image image;',
      ...shared.map((vpn) => `synonym_filter_insert(&image, ${vpn}ull);`),
      'for (unsigned i = 0; i < sizeof image; i++) say(image.bytes[i]);',
      ...pages.map((vpn) => `say(synonym_filter_flags(&image, ${vpn}ull) != 0);`),
      'say(SYNONYM_FILTER_OP_LOAD);',
    ]);
    const flags = pages.map((vpn) => Number(image.flags(vpn)));
    expect(said).toEqual([...new Uint8Array(image.words.buffer), ...flags, 2]);
  },
);
