/** A stretch holds a column of values for each port, and the cycles that reset. */
const STRETCHES = 4;
/** Most cycles of `anchor-mmu` go in waiting for a walk. */
const stretchCycles = ({ name }) => (name === 'anchor-mmu' ? 4000 : 1000);
const SEEDS = 8;
const SEED_CYCLES = 100_000;

const plain = (value) => (typeof value === 'number' ? value : [...value]);

function append(columns, ports) {
  for (const [key, value] of Object.entries(ports)) {
    columns[key] ??= [];
    columns[key].push(plain(value));
  }
}

/** The outputs under a stretch's inputs. Its last cycle resets, whatever is under way. */
export function play(model, { inputs, resets }) {
  const outputs = {};
  const cycles = inputs.reqValid.length;
  for (let cycle = 0; cycle < cycles; cycle++) {
    for (const [key, column] of Object.entries(inputs)) {
      if (typeof column[cycle] === 'number') model.inputs[key] = column[cycle];
      else model.inputs[key].set(column[cycle]);
    }
    model.step();
    append(outputs, model.outputs);
    if (resets.includes(cycle) || cycle === cycles - 1) model.reset();
  }
  return outputs;
}

/** The stretches that begin at a seed's start and after its resets, with their cover points. */
function* stretchesOf(block, params, random) {
  const points = new Map();
  const cover = (name) => points.get(name) ?? points.set(name, { name, hits: 0 }).get(name);
  const stimulus = block.stimulus(params, { random, cover });
  const model = block.model(params);
  let stretch;
  let fresh = true;
  for (let cycle = 0; cycle < SEED_CYCLES; cycle++) {
    if (fresh && !stretch) {
      stretch = { inputs: {}, outputs: {}, resets: [] };
      for (const point of points.values()) point.hits = 0;
    }
    fresh = stimulus.drive(model.inputs) === true;
    if (stretch) append(stretch.inputs, model.inputs);
    model.step();
    if (stretch) append(stretch.outputs, model.outputs);
    if (fresh) model.reset();
    else stimulus.observe(model.inputs, model.outputs);
    if (!stretch) continue;
    const { length } = stretch.inputs.reqValid;
    if (fresh) stretch.resets.push(length - 1);
    if (length < stretchCycles(block)) continue;
    const reached = [...points.values()].filter(({ hits }) => hits > 0).map(({ name }) => name);
    yield { stretch, reached, points: points.size };
    stretch = undefined;
  }
}

/** A segment table outlasts a reset, so a stretch that follows one may lean on earlier writes. */
function standsAlone(stretch, model) {
  try {
    return JSON.stringify(play(model, stretch)) === JSON.stringify(stretch.outputs);
  } catch {
    return false;
  }
}

/** The noise on an idle payload does not compress. Zeroes it wherever that changes no output. */
function quieten(stretch, newModel) {
  const { inputs } = stretch;
  for (const [key, noisy] of Object.entries(inputs)) {
    const valid = Object.keys(inputs).find(
      (other) => other.endsWith('Valid') && key.startsWith(other.slice(0, -'Valid'.length)),
    );
    if (!valid) continue;
    const zero = typeof noisy[0] === 'number' ? 0 : noisy[0].map(() => 0);
    inputs[key] = noisy.map((value, cycle) => (inputs[valid][cycle] ? value : zero));
    if (!standsAlone(stretch, newModel())) inputs[key] = noisy;
  }
  return stretch;
}

/** Picks the stretches that add the most cover points. */
export async function recordStretches(mmugen, configuration) {
  const { block, params } = await mmugen.configure(configuration);
  const { Random } = mmugen.entries.model;
  const tried = Array.from({ length: SEEDS }, (_, seed) => [
    ...stretchesOf(block, params, new Random(seed)),
  ]).flat();
  const reached = new Set();
  const gain = (candidate) => candidate.reached.filter((name) => !reached.has(name)).length;
  const stretches = [];
  while (stretches.length < STRETCHES) {
    const best = tried.reduce((a, b) => (gain(b) > gain(a) ? b : a));
    tried.splice(tried.indexOf(best), 1);
    if (!standsAlone(best.stretch, block.model(params))) continue;
    for (const name of best.reached) reached.add(name);
    stretches.push(quieten(best.stretch, () => block.model(params)));
  }
  return { stretches, coverage: `${reached.size} of ${tried[0].points} cover points` };
}
