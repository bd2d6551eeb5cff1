import { elaborate } from '../../hdl-gen/dsl/elaborate.js';
import type { Design } from '../../hdl-gen/dsl/graph.js';
import { InputError } from '../../refmodel/base/errors.js';
import type { WorkloadFiles } from '../../refmodel/workload/workload.js';
import type { Estimator } from '../estimator.js';
import { startProgress } from '../progress.js';
import { blockParams, type SelectedBlock } from '../select.js';
import { pointName } from './axes.js';
import { countOnTrace } from './count.js';
import { missCount, type Point, type Skipped } from './points.js';

type Base = Pick<SelectedBlock, 'block' | 'settings'>;
type Values = Record<string, unknown>;

/** The hardware of one point, or the reason why there is none. */
function build(
  { block, settings }: Base,
  varied: Values,
): { params: Values; design: Design } | string {
  try {
    const params = blockParams(block, { ...settings, ...varied });
    return { params, design: elaborate(block.hardware(params)) };
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

/** Estimates each combination in turn, and with a workload runs it through the block's model. */
export async function* measurePoints(
  base: Base,
  combinations: readonly Values[],
  estimator: Estimator,
  workload: WorkloadFiles | undefined,
): AsyncGenerator<Point | Skipped> {
  const progress = startProgress(base.block.name);
  try {
    for (const [index, varied] of combinations.entries()) {
      const name = pointName(varied);
      const label = `${name} (${index + 1} of ${combinations.length})`;
      progress.update(label);
      const built = build(base, varied);
      if (typeof built === 'string') {
        yield { name, reason: built };
        continue;
      }
      const { params, design } = built;
      const statistics = workload && (await countOnTrace(base.block, params, workload));
      const { modules, memories, paths, ...figures } = await estimator.estimate(design, label);
      const areaUm2 = figures.logicAreaUm2 + figures.memoryAreaUm2;
      const misses = statistics?.[missCount(statistics) ?? 'misses'];
      yield { name, varied, params, areaUm2, ...figures, misses, statistics };
    }
  } finally {
    progress.finish();
  }
}
