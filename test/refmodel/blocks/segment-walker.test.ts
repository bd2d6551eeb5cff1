import { describe, expect, test } from 'vitest';
import { resolveParams } from '../../../refmodel/base/schema.js';
import { WalkerStatus } from '../../../refmodel/blocks/segment-walker/ports.js';
import { SegmentWalkerModel, WalkerState } from '../../../refmodel/blocks/segment-walker.js';
import { NodeFormat } from '../../../refmodel/formats/tree-node.js';
import { segmentWalkerSchema } from '../../../refmodel/params/segment-walker.js';

describe('the walker model', () => {
  /** Walks a one-leaf tree at line 0x41 for page 0x12, from a memory that is always ready. */
  function walk(settings: Record<string, unknown>, writeTable = true) {
    const params = resolveParams(segmentWalkerSchema, settings);
    const model = new SegmentWalkerModel(params);
    const { inputs, outputs } = model;
    const node = new Uint32Array(32);
    new NodeFormat(params).setShape(node, 0, true);
    Object.assign(inputs, {
      tableValid: +writeTable,
      tableBase: 0x10,
      tableLimit: 0x1f,
      tablePerm: 5,
    });
    Object.assign(inputs, {
      tableOffset: 2 ** 40 - 8,
      treeValid: 1,
      treeLine: 0x41,
      treeSegments: 1,
    });
    Object.assign(inputs, { reqValid: 1, reqVpn: 0x12, memReqReady: 1 });
    const states: string[] = [];
    const lines: number[] = [];
    while (!outputs.rspValid) {
      states.push(WalkerState[model.state]);
      model.step();
      Object.assign(inputs, {
        tableValid: 0,
        treeValid: 0,
        reqValid: 0,
        memRspValid: outputs.memReqValid,
      });
      if (!outputs.memReqValid) continue;
      lines.push(outputs.memReqLine);
      inputs.memRspData.set(
        lines.length === 1 && settings.vaBits ? node.subarray(16) : node.subarray(0, 16),
      );
    }
    return { states: states.join(' '), lines, outputs };
  }

  test("goes through the manual's states, and adds a negative offset", () => {
    const { states, lines, outputs } = walk({ counters: true });
    expect(states).toBe(
      'empty lookup root match request wait wait retry match compare descend check finish install',
    );
    expect(lines).toEqual([0x41]);
    expect(outputs).toMatchObject({ rspStatus: WalkerStatus.walkHit, rspPpn: 0xa, rspPerm: 5 });
    expect(outputs).toMatchObject({ countWalkHits: 0, countNodes: 1, countNodeMisses: 1 });
  });

  test('fetches a 128-byte node from an even line, upper half first', () => {
    const { lines, outputs } = walk({ vaBits: 57 });
    expect([lines, outputs.rspPpn]).toEqual([[0x41, 0x40], 0xa]);
  });

  test('refuses to read a segment that the OS never wrote', () => {
    expect(() => walk({}, false)).toThrow('segment 0 is below tree_segments but was never written');
  });
});
