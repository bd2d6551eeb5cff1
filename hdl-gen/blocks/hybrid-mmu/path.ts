import { HYBRID_MMU_OPS } from '../../../refmodel/params/hybrid-mmu.js';
import type { Builder, Io, Value } from '../../dsl/index.js';
import { all, any, fired, mux } from '../../dsl/index.js';
import type { MemoryPorts } from '../../lib/memory-port.js';
import { TlbOp } from '../anchor-tlb/format.js';
import type { TranslatorPorts } from '../paging/translator.js';
import { type HybridMmuPorts, HybridOp } from './ports.js';

/** One of the MMU's two paths, as the command logic and the memory arbiter see it. */
export interface Path {
  /** It holds no unanswered request, and can take the command on `cmd`. */
  readonly settled: Value;
  /** Its instances that read memory, the most urgent first. */
  readonly readers: readonly Io<MemoryPorts>[];
}

/** Passes the MMU's shootdowns on to a translator, in the cycle in which they transfer. */
export function forwardShootdowns(
  m: Builder,
  { cmd }: Io<HybridMmuPorts>,
  translator: Io<TranslatorPorts>,
  name: string,
): void {
  const { op } = cmd.payload;
  const shares = op.eq(HybridOp.share);
  m.assign(translator.cmd.valid, all(fired(cmd), any(op.le(HybridOp.flushAll), shares)));
  m.assign(translator.cmd.payload, {
    ...cmd.payload,
    op: mux(shares, TlbOp.invalidatePage, op),
    distance: 0,
  });
  m.assign(translator.distance, 0);

  const filling = all(translator.cmd.ready, translator.req.ready.not());
  for (const each of HYBRID_MMU_OPS) {
    m.cover(`${each}_on_${name}_fill`, all(fired(cmd), op.eq(HybridOp[each]), filling));
  }
}
