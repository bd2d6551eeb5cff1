import { segmentWalker } from '../../hdl-gen/blocks/segment-walker.js';
import { walkerHeader } from '../../hdl-gen/headers/segment-walker.js';
import { SegmentWalkerModel } from '../../refmodel/blocks/segment-walker.js';
import { segmentWalkerSchema } from '../../refmodel/params/segment-walker.js';
import { type AnyBlock, defineBlock } from '../block.js';
import { describeCycle } from './segment-walker/describe.js';
import { walkerEnvironment } from './segment-walker/environment.js';
import { walkerTrace } from './segment-walker/trace.js';

export const block: AnyBlock = defineBlock({
  name: 'segment-walker',
  summary: 'Translates through thousands of variable-length segments',
  schema: segmentWalkerSchema,
  hardware: segmentWalker,
  model: (params) => new SegmentWalkerModel(params),
  stimulus: walkerEnvironment,
  describe: describeCycle,
  trace: walkerTrace,
  header: walkerHeader,
});
