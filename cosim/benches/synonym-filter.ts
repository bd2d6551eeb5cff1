import { synonymFilter } from '../../hdl-gen/blocks/synonym-filter.js';
import { filterHeader } from '../../hdl-gen/headers/synonym-filter.js';
import { SynonymFilterModel } from '../../refmodel/blocks/synonym-filter.js';
import { synonymFilterSchema } from '../../refmodel/params/synonym-filter.js';
import { type AnyBlock, defineBlock } from '../block.js';
import { describeFilter } from './synonym-filter/describe.js';
import { filterEnvironment } from './synonym-filter/environment.js';
import { filterTrace } from './synonym-filter/trace.js';

export const block: AnyBlock = defineBlock({
  name: 'synonym-filter',
  summary: 'Bloom filters that tell in one cycle whether an address may have another name',
  schema: synonymFilterSchema,
  hardware: synonymFilter,
  model: (params) => new SynonymFilterModel(params),
  stimulus: filterEnvironment,
  describe: describeFilter,
  trace: filterTrace,
  header: filterHeader,
});
