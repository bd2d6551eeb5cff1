import { Random } from '../../refmodel/base/random.js';
import type { CoverPoint } from '../stimulus.js';
import { type Layout, widthsOf } from './layout.js';
import { createPacker, type Pacing, type Packer } from './packer.js';
import type { Subject } from './subject.js';

export interface RandomTraffic {
  readonly packer: Packer;
  /** The stimulus's own, which it counts as the run goes. */
  readonly coverPoints: readonly CoverPoint[];
}

/** A fresh model under the block's seeded stimulus. */
export function randomTraffic(
  { block, params }: Pick<Subject, 'block' | 'params'>,
  layout: Layout,
  seed: number,
  pacing?: Pacing,
): RandomTraffic {
  const coverPoints: CoverPoint[] = [];
  const byName = new Map<string, CoverPoint>();
  const cover = (name: string): CoverPoint => {
    const known = byName.get(name);
    if (known) return known;
    const point = { name, hits: 0 };
    byName.set(name, point);
    coverPoints.push(point);
    return point;
  };
  const stimulus = block.stimulus(params, {
    random: new Random(seed),
    ports: widthsOf(layout),
    cover,
  });
  return { packer: createPacker(layout, block.model(params), stimulus, pacing), coverPoints };
}
