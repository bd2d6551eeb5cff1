/** The page walker. docs/blocks/paging.md defines what it does. */
import { PAGE_BITS } from '../../../refmodel/params/common.js';
import type { MmuParams } from '../../../refmodel/params/mmu.js';
import {
  all,
  any,
  bitsFor,
  concat,
  firstOf,
  literal,
  type Module,
  module,
  mux,
  type Value,
} from '../../dsl/index.js';
import { coverCancels, LINE_BITS, lineFetcher } from '../../lib/memory-port.js';
import type { WalkedFormat } from './format.js';
import { MmuStatus } from './ports.js';
import { type PageWalkerPorts, pageWalkerPorts, type WalkerOptions } from './walker-ports.js';

interface Table {
  readonly frame: Value;
  readonly level: Value | number;
  readonly limits: Value | number;
}

function tableIndex(page: Value, level: Value, format: WalkedFormat): Value {
  const indices = Array.from({ length: format.levels }, (_, n) => page.word(n, format.indexBits));
  return firstOf(
    indices.slice(1).map((index, n) => [level.eq(n + 1), index] as const),
    indices[0],
  );
}

export function pageWalker(o: WalkerOptions): Module<PageWalkerPorts> {
  const vpnBits = o.vaBits - PAGE_BITS;
  const ppnBits = o.paBits - PAGE_BITS;
  const { format } = o;
  const { levels, entryBits } = format;
  const description = o.virtualized
    ? `Walks ${levels} levels of guest tables, finding each guest frame through the host's tables.`
    : `Walks ${levels} levels of ${format.name} page tables.`;
  return module({ name: 'page_walker', description }, pageWalkerPorts(o), (m, io) => {
    const state = m.stateMachine('state', ['idle', 'request', 'wait', 'decode']);
    const { data } = io.memRsp.payload;
    const slotBits = bitsFor(data.width / entryBits);
    const position = { page: vpnBits, level: bitsFor(levels), table: ppnBits };
    const nested = o.virtualized ? 1 : 0;
    const { guest, host, limits, mode, entry, error, hostRoot, result } = m.regs({
      guest: position,
      host: position,
      limits: format.limits.bits,
      mode: {
        ...{ context: o.contextTable ? 1 : 0, host: nested, final: nested },
        hostOnly: io.start.hostOnly.width,
      },
      entry: format.entry,
      error: 1,
      hostRoot: ppnBits,
      result: {
        status: MmuStatus,
        attributes: format.attributes.bits,
        large: 1,
        last: io.result.last.width,
        piece: io.result.piece.width,
      },
    });
    const inContext = mode.context.any();
    const inHost = mode.host.any();

    const { at } = m.wires({ at: mux(inHost, host, guest) });
    const { index } = m.wires({ index: tableIndex(at.page, at.level, format) });
    const contextWord = concat(io.asid, literal(1, 0));
    const contextSlot = contextWord.resize(slotBits);
    const fetcher = lineFetcher(m, io);
    const lineBits = fetcher.line.width;
    const contextLine = io.tables.contextTable
      .zext(lineBits)
      .add(io.asid.shr(Math.max(slotBits - 1, 0)).resize(lineBits));
    m.assign(fetcher.start, state.is('request'));
    m.assign(fetcher.line, mux(inContext, contextLine, concat(at.table, index.above(slotBits))));
    m.assign(fetcher.take, state.is('wait'));
    m.assign(fetcher.cancel, io.cancel.any());
    if (o.steered) coverCancels(m, io, fetcher);

    const { word, contextHostWord } = m.wires({
      word: data.word(mux(inContext, contextSlot, index.low(slotBits)), entryBits),
      contextHostWord: data.word(contextSlot.or(1), entryBits),
    });
    m.when(state.is('wait'), () => {
      m.next(
        { entry, error },
        { entry: format.capture(word, data), error: io.memRsp.payload.error },
      );
      m.when(mode.context.all(), () => m.next(hostRoot, format.frameOf(contextHostWord)));
    });

    const decoded = format.decode(m, entry, { ...at, distance: io.distance, enables: io.enables });
    const { leaf, target } = decoded;

    const never = literal(1, 0);
    const beyond = decoded.beyond ?? never;
    const expired = all(decoded.expired, inContext.not());
    const beyondHost = o.virtualized ? target.above(Math.min(vpnBits, ppnBits)).any() : never;
    const absent = firstOf(
      [
        [inHost, MmuStatus.hostFault],
        [expired, MmuStatus.expired],
      ],
      MmuStatus.notPresent,
    );
    const failures = [
      [error, MmuStatus.busError],
      [decoded.present.not(), absent],
      [all(inContext.not(), decoded.malformed), MmuStatus.malformed],
      [all(inContext.not(), inHost.not(), beyondHost), MmuStatus.hostFault],
      [all(leaf.not(), beyond), MmuStatus.busError],
    ] as const;
    const { ends } = m.wires({
      ends: any(
        ...failures.map(([fails]) => fails),
        all(inContext.not(), leaf, mode.host.all(), mode.final.all()),
      ),
    });

    m.when(io.cancel.any(), () => state.goto('idle')).otherwise(() =>
      state.on({
        idle: () => m.when(io.start.valid, () => state.goto('request')),
        request: () => m.when(fetcher.idle, () => state.goto('wait')),
        wait: () => m.when(fetcher.arrived, () => state.goto('decode')),
        decode: () => m.when(ends, () => state.goto('idle')).otherwise(() => state.goto('request')),
      }),
    );

    /** Goes on to a guest frame: straight to a native table, or else through the host's tables. */
    const follow = (frame: Value, final: Value | 0): void => {
      const table = o.contextTable ? hostRoot : io.tables.hostRoot.zext(ppnBits);
      m.next(host, { page: frame.resize(vpnBits), level: levels - 1, table });
      m.next({ host: mode.host, final: mode.final }, { host: 1, final });
    };
    const descendTo = (table: Table): void => {
      m.next({ level: guest.level, limits }, table);
      if (o.virtualized) follow(table.frame, 0);
      else m.next(guest.table, table.frame);
    };
    const root = { frame: io.tables.root, level: levels - 1, limits: format.limits.atRoot };
    const first = o.steered ? io.from : root;
    const below = { frame: target, level: guest.level.sub(1), limits: decoded.limitsBelow(limits) };
    const begin = (): void => {
      const { page, sibling, hostOnly } = io.start;
      m.next({ page: guest.page, hostOnly: mode.hostOnly }, { page, hostOnly });
      if (o.contextTable) {
        m.next({ context: mode.context, host: mode.host }, { context: 1, host: 0 });
        return;
      }
      m.when(hostOnly.any(), () => follow(page, literal(1, 1)))
        .elseWhen(sibling.any(), () => m.next(mode.host, 0))
        .otherwise(() => descendTo(first));
    };
    const decodeGuest = (): void => {
      m.when(leaf, () => {
        const { attributes, large, last } = result;
        m.next(
          { attributes, large, last },
          { attributes: decoded.attributes(limits), large: at.level.ne(0), last: decoded.last },
        );
        m.next(result.piece, at.level.gt(1));
        follow(target, literal(1, 1));
      }).otherwise(() => descendTo(below));
    };
    const decodeHost = (): void => {
      const allowed = decoded.overGuest?.(result.attributes);
      if (allowed) m.when(mode.final.any(), () => m.next(result.attributes, allowed));
      m.when(leaf.not(), () =>
        m.next(
          { level: host.level, table: host.table },
          { level: host.level.sub(1), table: target },
        ),
      )
        .elseWhen(mode.final.any(), () => {
          m.next(result.large, all(result.large, at.level.ne(0)));
          m.next(result.piece, any(result.piece.any(), all(result.large, at.level.eq(0))));
          m.when(mode.hostOnly.any(), () => m.next(result.last, decoded.last));
        })
        .otherwise(() =>
          m.next({ table: guest.table, host: mode.host }, { table: target, host: 0 }),
        );
    };
    m.when(io.start.valid, begin).elseWhen(state.is('decode'), () => {
      m.next(result.status, firstOf(failures, MmuStatus.ok));
      m.when(inContext, () => {
        m.next(mode.context, 0);
        descendTo({ ...root, frame: decoded.frame });
      })
        .elseWhen(inHost, decodeHost)
        .otherwise(decodeGuest);
    });

    m.assign(io.idle, state.is('idle'));
    m.assign(io.pointer, {
      ...below,
      page: guest.page,
      valid: all(state.is('decode'), ends.not()),
    });
    m.assign(io.result, {
      ...{ ...result, ppn: target, guestFrame: host.page },
      ...{ span: decoded.span ?? 0, beyond },
    });
  });
}

/** The cycles of a full walk to a 4 KB page, if memory accepts at once and answers in the next. */
export function walkCycles(
  p: MmuParams,
  { levels }: WalkedFormat,
  { contextTable, arbitrated }: { readonly contextTable: boolean; readonly arbitrated: boolean },
): number {
  const reads = (p.virtualized ? levels * (levels + 2) : levels) + Number(contextTable);
  return reads * (4 + Number(arbitrated) + (p.axi ? LINE_BITS / p.axiDataBits : 0));
}
