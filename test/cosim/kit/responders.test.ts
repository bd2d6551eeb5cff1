import { expect, test } from 'vitest';
import { AxiResponder } from '../../../cosim/kit/axi-responder.js';
import { MemoryResponder } from '../../../cosim/kit/memory-responder.js';
import { harness } from './support.js';

test('the line responder holds each reply until it is taken, and shows the data at no other time', () => {
  const { env, inputs, outputs, cycle, freeze } = harness({
    inputs: { memReqReady: 1, memRspValid: 1, memRspData: 512, memRspError: 1 },
    outputs: { memReqValid: 1, memReqLine: 46, memRspReady: 1 },
  });
  const responder = new MemoryResponder(env, { read: (line, into) => into.fill(line) });
  env.calm = true;
  freeze();
  responder.setTiming({ ready: 0.5, maxLatency: 4, error: 0.2 });
  const latencies = new Set<number>();
  for (let line = 1; line <= 200; line++) {
    Object.assign(outputs, { memReqValid: 1, memReqLine: line, memRspReady: 0 });
    while (!responder.busy) cycle();
    outputs.memReqValid = 0;
    let latency = 0;
    do {
      expect(inputs.memRspData).not.toContain(line);
      cycle();
      latency++;
    } while (!inputs.memRspValid);
    latencies.add(latency);
    cycle(() => (outputs.memRspReady = 1));
    expect([inputs.memRspValid, responder.busy]).toEqual([1, false]);
    expect(inputs.memRspData.every((word) => word === line)).toBe(!inputs.memRspError);
  }
  expect([...latencies].sort()).toEqual([1, 2, 3, 4]);
  expect(Math.abs(responder.failures - 40)).toBeLessThan(20);
});

function axi(bits: number, atomicBytes?: number) {
  const bench = harness({
    inputs: { axiArReady: 1, axiRValid: 1, axiRData: bits, axiRResp: 2 },
    outputs: {},
  });
  const { env, inputs, outputs } = bench;
  const memory = {
    added: 0,
    read: (line, into) => into.set(into.map((_, i) => line * 16 + i + memory.added)),
  };
  const responder = new AxiResponder(env, memory, { atomicBytes });
  env.calm = true;
  bench.freeze();
  const burst = { axiArLen: 512 / bits - 1, axiArSize: Math.log2(bits / 8), axiArBurst: 1 };
  const idle = { axiArValid: 0, axiArAddr: 0, axiArProt: 1, axiRReady: 0 };
  const cycle = (ports = {}) => bench.cycle(() => Object.assign(outputs, burst, idle, ports));
  const words = () => (bits === 32 ? [inputs.axiRData] : [...inputs.axiRData]);
  return { responder, memory, inputs, cycle, words };
}

test.each([32, 64, 512])('%d-bit beats make up the line, and each is held until taken', (bits) => {
  const { responder, inputs, cycle, words } = axi(bits);
  responder.setTiming({ ready: 0.5, maxLatency: 4, error: 0.2 });
  for (let line = 1; line <= 100; line++) {
    do cycle({ axiArValid: 1, axiArAddr: line * 64 });
    while (!inputs.axiArReady);
    const received: number[] = [];
    let failed = false;
    while (responder.busy) {
      do cycle();
      while (!inputs.axiRValid);
      const offered = [words(), inputs.axiRResp];
      cycle({ axiRReady: 1 });
      expect([words(), inputs.axiRResp]).toEqual(offered);
      received.push(...words());
      failed ||= inputs.axiRResp > 1;
    }
    expect(received).toHaveLength(16);
    expect(received.every((word, i) => word === line * 16 + i)).toBe(!failed);
    expect(failed).toBe(responder.failing);
  }
  expect(responder.failures).toBeGreaterThan(5);
});

test.each([
  [32, undefined, [1, 2, 3, 4, 5, 6]],
  [32, 8, [1, 1, 3, 3, 5, 5]],
  [64, 8, [1, 1, 2, 2, 3, 3]],
  [64, 16, [1, 1, 1, 1, 3, 3]],
])(
  'with %i-bit beats and atomicBytes %s, words are sampled in cycles %j',
  (bits, atomic, cycles) => {
    const { responder, memory, cycle, words } = axi(bits, atomic);
    cycle({ axiArValid: 1 });
    const received: number[] = [];
    while (responder.busy) {
      memory.added += 100;
      cycle({ axiRReady: 1 });
      received.push(...words());
    }
    expect(received.slice(0, 6)).toEqual(cycles.map((at, word) => 100 * at + word));
  },
);

test.each([
  { axiArAddr: 8 },
  { axiArLen: 3 },
  { axiArSize: 2 },
  { axiArBurst: 2 },
  { axiArProt: 0 },
])('a read with %o is refused', (wrong) => {
  expect(() => axi(64).cycle({ axiArValid: 1, ...wrong })).toThrow('INCR read of one line');
});

test('a read must stay until ARREADY, and only one may be outstanding', () => {
  for (const next of [{}, { axiArValid: 1, axiArAddr: 64 }]) {
    const { responder, cycle } = axi(64);
    responder.setTiming({ ready: 0, maxLatency: 1, error: 0 });
    cycle({ axiArValid: 1 });
    expect(() => cycle(next)).toThrow('changed before ARREADY');
  }
  const { cycle } = axi(64);
  cycle({ axiArValid: 1 });
  expect(() => cycle({ axiArValid: 1 })).toThrow('a second read');
});
