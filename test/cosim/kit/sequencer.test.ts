import { expect, test } from 'vitest';
import { Sequencer } from '../../../cosim/kit/sequencer.js';
import {
  BARRIER,
  command,
  delay,
  pulse,
  RESET,
  type Steps,
  until,
} from '../../../refmodel/os/steps.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import { harness, type Ports } from './support.js';

const PORTS = {
  inputs: { cmdValid: 1, cmdOp: 3, cmdVpn: 36, tableValid: 1, tableId: 20 },
  outputs: { cmdReady: 1 },
};

function sequenced(sequence: (stores: StoreBuffer) => Steps<Ports>, recover?: () => Steps<Ports>) {
  const bench = harness(PORTS);
  const stores = new StoreBuffer();
  const heard: Ports[] = [];
  const acknowledged = (inputs: Ports) => heard.push({ ...inputs, pending: stores.pending });
  const strobes = ['tableValid'];
  new Sequencer(bench.env, sequence(stores), { stores, pace: 10, strobes, acknowledged, recover });
  bench.outputs.cmdReady = 1;
  return { ...bench, stores, heard };
}

test('cycles fall between any two stores, and a command waits for them all', () => {
  const { stores, heard, repeat } = sequenced(function* (buffer) {
    for (let round = 1; ; round++) {
      for (let slot = 0; slot < 4; slot++) buffer.store(0, slot, { low: round, high: 0 });
      yield command({ cmdOp: 5, cmdAbsent: 1 });
    }
  });
  const seen = new Set<number>();
  repeat(10_000, () => seen.add(stores.pending));
  expect([...seen].sort()).toEqual([0, 1, 2, 3]);
  expect(
    heard.filter(({ cmdOp, cmdAbsent, pending }) => cmdOp !== 5 || cmdAbsent || pending),
  ).toEqual([]);
  // A field that the command leaves out is noise.
  expect(new Set(heard.map(({ cmdVpn }) => cmdVpn)).size).toBe(heard.length);
});

test('each step takes its own time', () => {
  const times: number[] = [];
  const { env, inputs, repeat } = sequenced(function* () {
    const steps = [
      BARRIER,
      delay(5),
      pulse({ tableValid: 1, tableId: 7 }),
      command({}),
      until(() => env.cycles >= 20),
      RESET,
    ];
    for (const step of steps) {
      yield step;
      times.push(env.cycles);
    }
  });
  env.calm = true;
  const pulses: number[][] = [];
  repeat(30, () => inputs.tableValid && pulses.push([env.cycles, inputs.tableId]));
  expect([times, pulses]).toEqual([[1, 6, 7, 8, 20, 21], [[6, 7]]]);
});

test('a reset ends the event unheard, and the sequence goes on after the recovery', () => {
  const { env, outputs, heard, cycle, repeat } = sequenced(
    function* () {
      yield* [command({ cmdOp: 1 }), command({ cmdOp: 2 }), delay(3), command({ cmdOp: 3 })];
    },
    function* () {
      yield command({ cmdOp: 7 });
    },
  );
  env.calm = true;
  outputs.cmdReady = 0;
  for (let resets = 0; resets < 2; resets++) {
    repeat(5);
    env.resetting = true;
    expect(cycle()).toBe(true);
  }
  outputs.cmdReady = 1;
  repeat(20);
  expect(heard.map(({ cmdOp }) => cmdOp)).toEqual([7, 3]);
});
