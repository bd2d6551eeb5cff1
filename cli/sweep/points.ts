import type { Estimate } from '../../hdl-gen/estimate/estimate.js';
import { InputError } from '../../refmodel/base/errors.js';
import { suggest } from '../../refmodel/base/suggest.js';

/** One combination of the varied parameters that could be built. */
export interface Point extends Omit<Estimate, 'modules' | 'memories' | 'paths'> {
  readonly name: string;
  readonly varied: Record<string, unknown>;
  readonly params: Record<string, unknown>;
  /** Logic and memory together. */
  readonly areaUm2: number;
  /** With a trace: all that the block's bench counted, and of that, its `missCount`. */
  readonly statistics?: Record<string, number>;
  readonly misses?: number;
}

const MISS_COUNTS = ['misses', 'walks', 'falsePositives'];

/** The name of the count that stands for misses: an MMU's are walks, a filter's false positives. */
export const missCount = (statistics: Point['statistics'] = {}): string | undefined =>
  MISS_COUNTS.find((name) => name in statistics);

export interface Skipped {
  readonly name: string;
  readonly reason: string;
}

/** A figure of which less is better. */
export interface Objective {
  readonly name: string;
  readonly title: string;
  of(point: Point): number;
}

const COSTS: readonly Objective[] = [
  { name: 'area', title: 'Area, mm²', of: (point) => point.areaUm2 / 1e6 },
  { name: 'logic', title: 'Logic area, mm²', of: (point) => point.logicAreaUm2 / 1e6 },
  { name: 'clock', title: 'Clock period, ns', of: (point) => point.clockNs },
  { name: 'fo4', title: 'Logic delay, FO4', of: (point) => point.logicDelayFo4 },
  { name: 'leakage', title: 'Leakage, uW', of: (point) => point.leakageUw },
];

/** The costs, the latency and energy of each operation that all points have, and the counts. */
function objectivesOf(points: readonly Point[]): Objective[] {
  const shared = (figures: (point: Point) => object): string[] =>
    Object.keys(figures(points[0])).filter((key) => points.every((p) => key in figures(p)));
  const operations = shared((point) => point.latencyNs).flatMap((key): Objective[] => [
    { name: `${key}.ns`, title: `Latency of ${key}, ns`, of: (point) => point.latencyNs[key] },
    { name: `${key}.pJ`, title: `Energy of ${key}, pJ`, of: (point) => point.energyPj[key] },
  ]);
  const counts = shared((point) => point.statistics ?? {}).map(
    (key): Objective => ({ name: key, title: key, of: (point) => point.statistics?.[key] ?? 0 }),
  );
  const misses = counts.find(({ name }) => name === missCount(points[0].statistics));
  const alias = misses && misses.name !== 'misses' ? [{ ...misses, name: 'misses' }] : [];
  return [...COSTS, ...operations, ...counts, ...alias];
}

/** The objectives that `--pareto` lists; by default area against misses, or else the clock. */
export function chooseObjectives(list: string | undefined, points: readonly Point[]): Objective[] {
  const known = objectivesOf(points);
  const fallback = points[0].misses === undefined ? 'area,clock' : 'area,misses';
  const names = [...new Set((list ?? fallback).split(',').map((name) => name.trim()))];
  if (names.length < 2)
    throw new InputError('--pareto takes two or more figures, such as area,fo4');
  return names.map((name) => {
    const objective = known.find((each) => each.name === name);
    if (objective) return objective;
    if (name === 'misses' && !points[0].statistics) {
      throw new InputError('--pareto misses needs --trace');
    }
    const choices = known.map((each) => each.name);
    throw new InputError(`--pareto knows no figure ${name}. ${suggest(name, choices)}`);
  });
}

/** For each row, whether no other is as low in every column and lower in one. */
export function paretoFront(rows: readonly (readonly number[])[]): boolean[] {
  const beats = (a: readonly number[], b: readonly number[]): boolean =>
    a.every((value, i) => value <= b[i]) && a.some((value, i) => value < b[i]);
  return rows.map((row) => !rows.some((other) => beats(other, row)));
}

export interface Sweep {
  readonly block: string;
  readonly objectives: readonly Objective[];
  readonly points: readonly (Point & { readonly pareto: boolean })[];
  readonly skipped: readonly Skipped[];
}
