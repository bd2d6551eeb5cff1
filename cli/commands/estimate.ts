import { elaborate } from '../../hdl-gen/dsl/elaborate.js';
import type { Arguments, Command, Report } from '../command.js';
import { type BlockEstimate, basisJson, estimateText } from '../estimate-report.js';
import { chooseEstimator, estimatorOptions } from '../estimator.js';
import { blockFiles, blockOptions, selectBlocks } from '../select.js';

export const command: Command = {
  usage: '[BLOCK...]',
  reads: blockFiles,
  options: {
    ...estimatorOptions,
    paths: { value: 'N', help: 'Show the N slowest paths, up to 20 (default: 1)' },
    ...blockOptions,
  },
  examples: [
    'mmugen estimate',
    'mmugen estimate anchor-tlb --set anchors=false --json',
    'mmugen estimate segment-walker --synth --liberty cells.lib.gz --paths 5',
  ],
  async run(args: Arguments): Promise<Report> {
    const paths = args.integer('paths', 0, 20) ?? 1;
    const selected = await selectBlocks(args);
    const estimator = await chooseEstimator(args);
    const blocks: BlockEstimate[] = [];
    for (const { block, params } of selected) {
      const estimate = await estimator.estimate(elaborate(block.hardware(params)), block.name);
      blocks.push({ name: block.name, params, ...estimate });
    }
    return {
      ok: true,
      json: { ...basisJson(estimator), blocks },
      text: estimateText(blocks, estimator, paths),
    };
  },
};
