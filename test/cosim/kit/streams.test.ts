import { expect, test } from 'vitest';
import {
  ResetDriver,
  Scoreboard,
  StreamDriver,
  StreamMonitor,
  Watchdog,
} from '../../../cosim/index.js';
import { checkCounters } from '../../../cosim/kit/counters.js';
import { harness, type Ports } from './support.js';

const PORTS = {
  inputs: { reqValid: 1, reqData: 40, reqLineValid: 1, reqLineData: 8, request: 3, rspReady: 1 },
  outputs: { reqReady: 1, rspValid: 1, rspData: 40, rspWide: 70, countAnswers: 32 },
};

/** A bench around a one-entry queue, which `fault` may spoil. */
function queue(fault: (outputs: Ports, inputs: Ports) => void = () => {}, withdraws = false) {
  const bench = harness(PORTS);
  const { env, inputs, outputs } = bench;
  const counts = checkCounters(env, ['countAnswers']);
  const driver = new StreamDriver(env, 'req', {
    withdraws,
    accepted: ({ reqData }) => scoreboard.expect({ rspData: reqData }),
  }).cover();
  const scoreboard = new Scoreboard(env, 'rsp');
  env.add({ observe: () => (counts[0] += outputs.rspValid & inputs.rspReady) });
  new Watchdog(env, 10);
  new ResetDriver(env);
  let state = { full: 0, data: 0, answers: 0 };
  const block = () => {
    const { full, data, answers } = state;
    Object.assign(outputs, {
      reqReady: 1 - full,
      rspValid: full,
      rspData: data,
      countAnswers: answers,
    });
    fault(outputs, inputs);
    if (full && inputs.rspReady) state = { full: 0, data: 0, answers: answers + 1 };
    if (!full && inputs.reqValid) state = { full: 1, data: inputs.reqData, answers };
  };
  const run = (each = () => {}) => {
    let resets = 0;
    for (let n = 0; n < 30_000; n++) {
      if (bench.cycle(block)) [state, resets] = [{ full: 0, data: 0, answers: 0 }, resets + 1];
      each();
    }
    return resets;
  };
  return { ...bench, driver, scoreboard, run };
}

test.each([false, true])('a driver holds its offer, unless withdraws is %s', (withdraws) => {
  const { inputs, driver, points, scoreboard, run } = queue(undefined, withdraws);
  let [held, broken] = [-1, 0];
  const idle = new Set<number>();
  const resets = run(() => {
    if (held >= 0 && (!inputs.reqValid || inputs.reqData !== held)) broken++;
    held = driver.held ? inputs.reqData : -1;
    if (!inputs.reqValid) idle.add(inputs.reqData);
  });
  expect([broken > 0, points.get('req: an offer is withdrawn')?.hits]).toEqual([withdraws, broken]);
  expect(Math.min(resets * 50, idle.size, scoreboard.progress)).toBeGreaterThan(500);
  expect([inputs.reqLineData, inputs.request]).toEqual([0, 0]);
});

test.each<[string, (outputs: Ports, inputs: Ports) => void, RegExp]>([
  ['gives a wrong answer', (o) => (o.rspData %= 2 ** 39), /on rsp has rspData 0x\w+, not 0x\w+/],
  ['answers unasked', (o, i) => (o.rspValid |= 1 - i.reqValid), /rsp answers no request/],
  ['never answers', (o) => (o.rspValid = 0), /counter|never answered/],
  ['changes a wide payload in a stall', (o) => (o.rspWide[2] ^= 32), /rspWide changed in a stall/],
  ['miscounts', (o) => (o.countAnswers = 0), /the counter countAnswers is 0 after 1 events/],
])('a block that %s fails', (_, fault, message) => {
  expect(() => queue(fault).run()).toThrow(message);
});

test('a stalled answer may not be withdrawn', () => {
  const { env, outputs, cycle, freeze } = harness(PORTS);
  const monitor = new StreamMonitor(env, 'rsp');
  freeze();
  monitor.setRate(0);
  cycle(() => (outputs.rspValid = 1));
  expect(() => cycle(() => (outputs.rspValid = 0))).toThrow('rsp was withdrawn in a stall');
});

test.each([
  [0, 'req accepts nothing'],
  [1, 'a request is never answered'],
])(
  'the watchdog ends a wait, with req_ready at %i, unless the bench is the cause',
  (ready, message) => {
    const { env, outputs, repeat } = harness(PORTS);
    new StreamDriver(env, 'req', { accepted: () => scoreboard.expect({}) });
    const scoreboard = new Scoreboard(env, 'rsp');
    new Watchdog(env, 100);
    outputs.reqReady = ready;
    repeat(1024, () => env.heldUp++);
    repeat(90);
    expect(() => repeat(200)).toThrow(message);
  },
);

test('a calm environment runs flat out', () => {
  const { env, scoreboard, run } = queue();
  env.calm = true;
  expect([run(), scoreboard.progress]).toEqual([0, 15_000]);
});

test('a misspelt stream or output is refused, with the name meant', () => {
  const { env, outputs, cycle } = harness(PORTS);
  expect(() => new StreamDriver(env, 'reg')).toThrow(/no stream reg among the inputs.*req/);
  new Scoreboard(env, 'rsp').expect({ rspDate: 1 });
  expect(() => cycle(() => (outputs.rspValid = 1))).toThrow(/no output rspDate.*rspData/);
});
