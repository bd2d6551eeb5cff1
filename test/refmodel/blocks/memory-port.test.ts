import { describe, expect, test } from 'vitest';
import { LineFetcher } from '../../../refmodel/blocks/line-fetcher.js';
import { MemoryArbiter } from '../../../refmodel/blocks/memory-arbiter.js';

const newPort = () => ({
  inputs: { memReqReady: 0, memRspValid: 0, memRspData: new Uint32Array(16), memRspError: 0 },
  outputs: { memReqValid: 0, memReqLine: 0, memRspReady: 0 },
});

describe('the line fetcher', () => {
  /** A cycle is letters: Start, memory Ready, reply Valid, Take, Cancel. It gives what was seen. */
  function play(cycles: string[]) {
    const { inputs, outputs } = newPort();
    const fetcher = new LineFetcher(inputs, outputs);
    return cycles.map((cycle) => {
      inputs.memReqReady = +cycle.includes('R');
      inputs.memRspValid = +cycle.includes('V');
      const seen = [fetcher.idle && 'idle', fetcher.arrived && !cycle.includes('C') && 'arrived'];
      if (cycle.includes('S')) fetcher.start(9);
      fetcher.step(cycle.includes('T'), cycle.includes('C'));
      seen.push(
        outputs.memReqValid > 0 && `line ${outputs.memReqLine}`,
        outputs.memRspReady > 0 && 'ready',
      );
      return seen.filter(Boolean).join(' ');
    });
  }

  test('holds its request, and a reply arrives until it is taken', () => {
    expect(play(['S', '', 'R', 'V', 'VT', ''])).toEqual([
      'idle',
      'line 9',
      'line 9',
      'arrived',
      'arrived ready',
      'idle',
    ]);
  });

  test('completes a cancelled request, and drains the reply unasked', () => {
    expect(play(['S', 'C', 'R', '', 'V', ''])).toEqual([
      'idle',
      'line 9',
      'line 9',
      'ready',
      'ready',
      'idle',
    ]);
  });

  test('a cancel with the transfer, or while idle, does not spoil the next fetch', () => {
    expect(play(['S', 'R', 'VTC', 'C', 'S', 'R', 'VT'])).toEqual([
      'idle',
      'line 9',
      'ready',
      'idle',
      'idle',
      'line 9',
      'arrived ready',
    ]);
  });
});

test('the arbiter serves the lowest client first, with a free cycle before each', () => {
  const port = newPort();
  const clients = [newPort(), newPort(), newPort()];
  const fetchers = clients.map(({ inputs, outputs }) => new LineFetcher(inputs, outputs));
  const arbiter = new MemoryArbiter(port, clients);
  const log: string[] = [];
  port.inputs.memReqReady = 1;
  for (let cycle = 0; cycle < 11; cycle++) {
    // Client 2 asks first, and the other two a cycle later.
    for (const client of [[2], [0, 1]][cycle] ?? []) fetchers[client].start(10 + client);
    port.inputs.memRspValid = port.outputs.memReqValid;
    port.inputs.memRspData[15] = port.outputs.memReqLine;
    arbiter.route();
    for (const [client, fetcher] of fetchers.entries()) {
      if (fetcher.arrived)
        log.push(`${cycle}: ${client} gets ${clients[client].inputs.memRspData[15]}`);
      fetcher.step(true, false);
    }
    arbiter.step();
  }
  expect(log).toEqual(['3: 2 gets 12', '6: 0 gets 10', '9: 1 gets 11']);
});
