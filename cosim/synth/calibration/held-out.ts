import type { Design } from '../../../hdl-gen/dsl/graph.js';
import { elaborate } from '../../../hdl-gen/index.js';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { builtInBlock } from '../../registry.js';

/**
 * Blocks and their settings. None takes part in the fit, or in the choice of its terms: after
 * changing the estimator because of one, replace it with another.
 */
export const HELD_OUT: readonly string[] = [
  'synonym-filter bits=32 vaBits=39 virtualized=true',
  'synonym-filter bits=8192 hash=h3 hashSeed=3',
  'anchor-tlb entries=24 ways=3 vaBits=42 paBits=38 asidBits=4',
  'anchor-tlb entries=1536 ways=12 replacement=plru',
  'segment-walker segments=512 indexCacheBytes=8192 segmentCacheEntries=32',
  'segment-walker indexCacheBytes=2048 indexCacheWays=1 segmentCacheEntries=0 virtualized=true',
  'anchor-mmu entries=128 l1Entries=16 l1LargeEntries=8 counters=true',
  'anchor-mmu entries=8 ways=2 l1Entries=4 l1LargeEntries=4 virtualized=true axi=true',
  'hybrid-mmu segments=64 indexCacheBytes=512 segmentCacheEntries=4 virtualized=true',
  'hybrid-mmu delayed=tlb entries=64 synonymEntries=8 vaBits=57',
];

export async function designFor(configuration: string): Promise<Design> {
  const [name, ...pairs] = configuration.split(' ');
  const block = await builtInBlock(name);
  const settings = Object.fromEntries(pairs.map((pair) => pair.split('=')));
  return elaborate(block.hardware(resolveParams(block.schema ?? { parameters: {} }, settings)));
}
