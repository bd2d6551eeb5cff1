/**
 * A walk that never ended would read memory for ever, or from some point on never again. One
 * theorem rules out each, which needs no bound on the memory's latency.
 */
import { formatOf, WalkerStatus } from '../../../hdl-gen/blocks/segment-walker/format.js';
import { segmentWalker } from '../../../hdl-gen/blocks/segment-walker.js';
import { all, any, fired, type Module, module, type Value } from '../../../hdl-gen/index.js';
import type { SegmentWalkerParams } from '../../../refmodel/params/segment-walker.js';
import { defineSuite } from '../suite.js';

function limitsOf(p: SegmentWalkerParams): Record<'cycles' | 'reads', number> {
  const trees = p.virtualized ? 2 : 1;
  return {
    cycles: 3 + trees * (2 + 3 * p.maxDepth),
    // The first reply may be that of a cancelled read.
    reads: 1 + trees * p.maxDepth * formatOf(p).linesPerNode,
  };
}

function harness(p: SegmentWalkerParams): Module {
  const block = segmentWalker(p);
  const { req, rsp, table, tree, flush, memReq, memRsp } = block.ports;
  return module('harness', { req, rsp, table, tree, flush, memReq, memRsp }, (m, io) => {
    const walker = m.instance('walker', block);
    m.connect(walker.req, io.req);
    m.connect(io.rsp, walker.rsp);
    m.connect(io.memReq, walker.memReq);
    m.connect(walker.memRsp, io.memRsp);
    m.assign({ table: walker.table, tree: walker.tree, flush: walker.flush }, io);

    const limits = limitsOf(p);
    // These two count in rows of ones, so that the prover's lemmas about them are single bits.
    const { due, reading, cycles, reads } = m.regs(
      { due: 2, reading: 1, cycles: limits.cycles + 1, reads: limits.reads + 1 },
      { due: 0, reading: 0, cycles: 0, reads: 0 },
    );
    const count = (row: Value): void => m.next(row, row.shl(1).or(1));
    m.next(due, due.add(fired(io.req).zext(2)).sub(fired(io.rsp).zext(2)));
    m.when(fired(io.memReq), () => m.next(reading, 1)).elseWhen(fired(io.memRsp), () =>
      m.next(reading, 0),
    );

    const change = any(io.table.valid, io.tree.valid, io.flush.index, io.flush.cache);
    // A block that stops taking requests has hung as well.
    const waiting = all(any(due.any(), io.req.ready.not()), io.rsp.valid.not());
    const memoryIsLate = any(
      all(io.memReq.valid, io.memReq.ready.not()),
      all(reading, io.memRsp.valid.not()),
    );
    m.when(any(waiting.not(), change), () => m.next({ cycles, reads }, 0))
      .elseWhen(fired(io.memRsp), () => {
        m.next(cycles, 0);
        count(reads);
      })
      .elseWhen(memoryIsLate.not(), () => count(cycles));
    m.assert('neverSpins', cycles.top(1).not());
    m.assert('readsAreBounded', reads.top(1).not());

    const answered = (status: Value): Value => all(io.rsp.valid, io.rsp.payload.status.eq(status));
    m.cover('walkTranslates', answered(WalkerStatus.walkHit));
    m.cover('longWalkFaults', all(answered(WalkerStatus.badTree), cycles.bit(3 * p.maxDepth)));
    m.cover('mostReads', reads.bit(limits.reads - 1));
  });
}

export const segmentWalkerSuite = defineSuite<SegmentWalkerParams>({
  settings: {
    ...{ vaBits: 32, paBits: 32, asidBits: 2, vmidBits: 1, segments: 2, maxDepth: 2 },
    ...{ indexCacheBytes: 128, indexCacheWays: 1, segmentCacheEntries: 1, segmentCacheWays: 1 },
  },
  assumptions: [
    'Cycles spent waiting for memory do not count, and a change by the OS restarts both counts.',
  ],
  abstracted: ['node_search', 'segment_table', 'segment_cache'],
  harness,
  theorems: [
    {
      name: 'never_spins',
      statement: 'A walk answers, or takes a reply from memory, within a fixed number of cycles',
      witnesses: ['walk_translates', 'long_walk_faults'],
      sabotage: { module: 'tree_walk', signal: 'level_q', effect: 'the depth is not counted' },
    },
    {
      name: 'reads_are_bounded',
      statement: 'A walk reads at most one node for each level of the deepest legal tree',
      witnesses: ['most_reads'],
      sabotage: {
        module: 'index_cache',
        signal: 'tags_write',
        effect: 'a fetched node is not kept',
      },
    },
  ],
});
