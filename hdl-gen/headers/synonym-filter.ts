import { LINE_BYTES, PAGE_BITS } from '../../refmodel/params/common.js';
import { FILTER_OPS, type SynonymFilterParams } from '../../refmodel/params/synonym-filter.js';
import { hashRows } from '../blocks/synonym-filter/hashes.js';
import { CHeader } from './c-header.js';

const ROWS_PER_LINE = 9;

const IMAGE_FUNCTIONS = `/* The fine filter, then the coarse one. It must start at a multiple of its size. */
typedef struct {
  uint8_t bytes[SYNONYM_FILTER_IMAGE_BYTES];
} synonym_filter_image;

/* The image bit that a hash gives a page. Hashes 0 and 1 are the fine filter's. */
static inline uint32_t synonym_filter_bit(uint64_t vpn, unsigned hash) {
  uint32_t index = 0;
  for (unsigned bit = 0; bit < SYNONYM_FILTER_VPN_BITS; bit++) {
    if (vpn >> bit & 1) index ^= synonym_filter_rows[hash][bit];
  }
  return hash / 2 * SYNONYM_FILTER_BITS + index;
}

/* Call it before the page becomes shared and writable. */
static inline void synonym_filter_insert(synonym_filter_image *image, uint64_t vpn) {
  for (unsigned hash = 0; hash < SYNONYM_FILTER_HASHES; hash++) {
    uint32_t bit = synonym_filter_bit(vpn, hash);
    image->bytes[bit / 8] |= (uint8_t)(1u << bit % 8);
  }
}

/* Whether a pair that has loaded the image makes the page a candidate. */
static inline int synonym_filter_flags(const synonym_filter_image *image, uint64_t vpn) {
  for (unsigned hash = 0; hash < SYNONYM_FILTER_HASHES; hash++) {
    uint32_t bit = synonym_filter_bit(vpn, hash);
    if (!(image->bytes[bit / 8] >> bit % 8 & 1)) return 0;
  }
  return 1;
}`;

function rowTable(params: SynonymFilterParams): string {
  const matrices = hashRows(params).map((rows) => {
    const cells = rows.map(
      (row, bit) => `${bit % ROWS_PER_LINE === 0 ? '\n    ' : ' '}0x${row.toString(16)},`,
    );
    return `  {${cells.join('')}\n  },`;
  });
  return [
    `/* Each ${params.hash} hash is the XOR of one row for each set bit of the page number. */`,
    'static const uint32_t synonym_filter_rows[SYNONYM_FILTER_HASHES][SYNONYM_FILTER_VPN_BITS] = {',
    ...matrices,
    '};',
  ].join('\n');
}

/** The image, and the hashes that fill it. */
export function imageHeader(params: SynonymFilterParams): CHeader {
  return new CHeader('synonym_filter')
    .defines('Sizes. cmd_line is the address of an image over the bytes of a line', {
      vpnBits: params.vaBits - PAGE_BITS,
      bits: params.bits,
      hashes: hashRows(params).length,
      imageBytes: Math.max(LINE_BYTES, (2 * params.bits) / 8),
      lineBytes: LINE_BYTES,
    })
    .code(rowTable(params))
    .code(IMAGE_FUNCTIONS);
}

/** The C header for an OS. */
export const filterHeader = (params: SynonymFilterParams): string =>
  imageHeader(params).codes('cmd_op', FILTER_OPS, 'op_').text();
