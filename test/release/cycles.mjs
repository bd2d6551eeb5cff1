/** A stretch holds a column of values for each port, and the cycles that reset. */
const STRETCH_CYCLES = 1000;
const STRETCHES = 4;
const SEEDS_TRIED = 100;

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
  for (let cycle = 0; cycle < STRETCH_CYCLES; cycle++) {
    for (const [key, column] of Object.entries(inputs)) {
      if (typeof column[cycle] === 'number') model.inputs[key] = column[cycle];
      else model.inputs[key].set(column[cycle]);
    }
    model.step();
    append(outputs, model.outputs);
    if (resets.includes(cycle) || cycle === STRETCH_CYCLES - 1) model.reset();
  }
  return outputs;
}

/** The start of one seed's stimulus, and the cover points that it reaches. */
function runSeed(block, params, random, keep) {
  const points = new Map();
  const cover = (name) => points.get(name) ?? points.set(name, { name, hits: 0 }).get(name);
  const stimulus = block.stimulus(params, { random, cover });
  const model = block.model(params);
  const stretch = { inputs: {}, outputs: {}, resets: [] };
  for (let cycle = 0; cycle < STRETCH_CYCLES; cycle++) {
    const reset = stimulus.drive(model.inputs);
    if (keep) append(stretch.inputs, model.inputs);
    model.step();
    if (keep) append(stretch.outputs, model.outputs);
    if (reset) {
      stretch.resets.push(cycle);
      model.reset();
    } else stimulus.observe(model.inputs, model.outputs);
  }
  const reached = [...points.values()].filter(({ hits }) => hits > 0).map(({ name }) => name);
  return { stretch, reached, points: points.size };
}

/** The noise on an idle payload does not compress. Zeroes it wherever that changes no output. */
function quieten(stretch, newModel) {
  const { inputs, outputs } = stretch;
  const expected = JSON.stringify(outputs);
  for (const [key, noisy] of Object.entries(inputs)) {
    const valid = Object.keys(inputs).find(
      (other) => other.endsWith('Valid') && key.startsWith(other.slice(0, -'Valid'.length)),
    );
    if (!valid) continue;
    const zero = typeof noisy[0] === 'number' ? 0 : noisy[0].map(() => 0);
    inputs[key] = noisy.map((value, cycle) => (inputs[valid][cycle] ? value : zero));
    if (JSON.stringify(play(newModel(), stretch)) !== expected) inputs[key] = noisy;
  }
  return stretch;
}

/** Picks the seeds that add the most cover points. */
export async function recordStretches(mmugen, configuration) {
  const { block, params } = await mmugen.configure(configuration);
  const run = (seed, keep) => runSeed(block, params, new mmugen.entries.model.Random(seed), keep);
  const tried = Array.from({ length: SEEDS_TRIED }, (_, seed) => ({ seed, ...run(seed, false) }));
  const reached = new Set();
  const gain = (candidate) => candidate.reached.filter((name) => !reached.has(name)).length;
  const stretches = [];
  while (stretches.length < STRETCHES) {
    const best = tried.reduce((a, b) => (gain(b) > gain(a) ? b : a));
    tried.splice(tried.indexOf(best), 1);
    for (const name of best.reached) reached.add(name);
    stretches.push(quieten(run(best.seed, true).stretch, () => block.model(params)));
  }
  return { stretches, coverage: `${reached.size} of ${tried[0].points} cover points` };
}
