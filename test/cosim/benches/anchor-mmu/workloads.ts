import { expect } from 'vitest';
import { loadWorkload, translate } from '../../../support/workloads.js';

export const WORKLOADS = ['sqlite', 'xz', 'gups'];

/** Holds the RTL's results to the mapping's file, and returns the counts. */
export async function expectWorkload(rig: Parameters<typeof translate>[0], name: string) {
  const { batches, mapping, frames } = await loadWorkload(name);
  const { answers, statistics } = await translate(rig, batches, mapping);
  expect(answers.length).toBe(frames.length);
  expect(answers.findIndex((answer, i) => answer !== frames[i])).toBe(-1);
  const faults = frames.filter((frame) => frame === 'fault').length;
  expect(statistics).toMatchObject({ accesses: frames.length, faults });
  return statistics;
}
