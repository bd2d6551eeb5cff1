import { Perm } from '../../refmodel/params/common.js';
import {
  NODE_KEYS,
  NODE_VALUE_BITS,
  nodeBytes,
  type SegmentWalkerParams,
  WALKER_STATUSES,
} from '../../refmodel/params/segment-walker.js';
import { formatOf } from '../blocks/segment-walker/format.js';
import { widthOf } from '../dsl/index.js';
import { CHeader } from './c-header.js';

const NODE_FUNCTIONS = `/* A node of the index tree. An array of them starts at a multiple of the node size. */
typedef struct {
  uint8_t bytes[SEGMENT_WALKER_NODE_BYTES];
} segment_walker_node;

/* Where a segment begins, and its place in the segment table. */
typedef struct {
  uint32_t asid;
  uint64_t base;
  uint32_t id;
} segment_walker_key;

static inline void segment_walker_set_bits(segment_walker_node *node, unsigned bit, unsigned width,
                                           uint64_t value) {
  for (unsigned i = 0; i < width; i++, bit++) {
    uint8_t *byte = &node->bytes[bit / 8];
    *byte = (uint8_t)((*byte & ~(1u << bit % 8)) | ((value >> i & 1) << bit % 8));
  }
}

/* Key n, from 0 to 5, is the lowest key under value n + 1. */
static inline void segment_walker_set_key(segment_walker_node *node, unsigned n, uint32_t asid,
                                          uint64_t vpn) {
  unsigned bit = n * SEGMENT_WALKER_KEY_BITS;
  segment_walker_set_bits(node, bit, SEGMENT_WALKER_VPN_BITS, vpn);
  segment_walker_set_bits(node, bit + SEGMENT_WALKER_VPN_BITS, SEGMENT_WALKER_ASID_BITS, asid);
}

/* Value n, from 0 to 6, is a node number, or in a leaf a segment ID. */
static inline void segment_walker_set_value(segment_walker_node *node, unsigned n, uint32_t value) {
  unsigned bit = SEGMENT_WALKER_VALUES_BIT + n * SEGMENT_WALKER_VALUE_BITS;
  segment_walker_set_bits(node, bit, SEGMENT_WALKER_VALUE_BITS, value);
}

static inline void segment_walker_set_shape(segment_walker_node *node, unsigned keys, int leaf) {
  segment_walker_set_bits(node, SEGMENT_WALKER_COUNT_BIT, SEGMENT_WALKER_COUNT_BITS, keys);
  segment_walker_set_bits(node, SEGMENT_WALKER_LEAF_BIT, 1, leaf != 0);
}

/*
 * Writes the packed tree over up to SEGMENT_WALKER_SEGMENTS keys, sorted by ASID and then base.
 * Returns how many nodes that took: at most SEGMENT_WALKER_MAX_NODES.
 */
static inline uint32_t segment_walker_pack(segment_walker_node *nodes,
                                           const segment_walker_key *keys, uint32_t count) {
  const uint32_t fanout = SEGMENT_WALKER_NODE_KEYS + 1;
  const segment_walker_node blank = {{0}};
  uint32_t used = 0, span = 1; /* Each value of a level has span segments under it. */
  while (span * fanout < count) span *= fanout;
  for (; span > 0; span /= fanout) {
    uint32_t values = (count + span - 1) / span;
    uint32_t next_level = used + (values + fanout - 1) / fanout;
    for (uint32_t v = 0; v < values; v++) {
      segment_walker_node *node = &nodes[used + v / fanout];
      const segment_walker_key *key = &keys[v * span];
      unsigned n = v % fanout;
      if (n == 0) *node = blank;
      else segment_walker_set_key(node, n - 1, key->asid, key->base);
      segment_walker_set_value(node, n, span == 1 ? key->id : next_level + v);
      segment_walker_set_shape(node, n, span == 1);
    }
    used = next_level;
  }
  return used;
}`;

/** The size of a packed tree: a level of nodes over this many values, and the levels above it. */
function packedNodes(values: number): number {
  const nodes = Math.ceil(values / (NODE_KEYS + 1));
  return nodes === 1 ? 1 : nodes + packedNodes(nodes);
}

/** The node layout, and a builder of packed trees. */
export function treeHeader(params: SegmentWalkerParams): CHeader {
  const { vpn, ppn, key, node } = formatOf(params);
  const { asidBits, vmidBits, segments, maxDepth, virtualized } = params;
  return new CHeader('segment_walker')
    .defines('Sizes', {
      asidBits,
      ...(virtualized && { vmidBits }),
      vpnBits: vpn,
      ppnBits: ppn,
      segments,
      maxDepth,
      maxNodes: packedNodes(segments),
    })
    .defines('A node, from bit 0 of its lowest byte: keys, values, the count of keys, a leaf bit', {
      nodeBytes: nodeBytes(params),
      nodeKeys: NODE_KEYS,
      keyBits: widthOf(key),
      valuesBit: node.keys,
      valueBits: NODE_VALUE_BITS,
      countBit: node.keys + node.values,
      countBits: node.count,
      leafBit: node.keys + node.values + node.count,
    })
    .code(NODE_FUNCTIONS);
}

/** The C header for an OS. */
export const walkerHeader = (params: SegmentWalkerParams): string =>
  treeHeader(params)
    .codes('rsp_status', WALKER_STATUSES, 'status_')
    .defines('The bits of table_perm and rsp_perm', Perm, 'perm_')
    .text();
