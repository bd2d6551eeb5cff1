import { PTE } from '../../../hdl-gen/blocks/paging/formats/riscv.js';
import { RiscvOp, RiscvStatus } from '../../../hdl-gen/blocks/riscv-mmu/layouts.js';
import type { RiscvMmuPorts } from '../../../hdl-gen/blocks/riscv-mmu/ports.js';
import { riscvMmu } from '../../../hdl-gen/blocks/riscv-mmu.js';
import {
  all,
  any,
  type Builder,
  fired,
  type Io,
  input,
  type Module,
  module,
  mux,
  pack,
  unpack,
  type Value,
} from '../../../hdl-gen/index.js';
import { InputError } from '../../../refmodel/base/errors.js';
import { Privilege, type RiscvMmuParams, SatpMode } from '../../../refmodel/params/riscv-mmu.js';
import { defineSuite } from '../suite.js';
import { onlyBits } from './common.js';

/**
 * Frames carry a mark, which tells at the ports what kind of leaf an answer came from. The bit below
 * it is clear in every entry, so that no offset carries into the mark.
 */
const MARK_BIT = 19;
const GUARD_BIT = 18;

/** Were the page free too, the prover would need a lemma for each of its values. */
const PAGE = 0x203;
const VPN_BITS = [0, 1, 9, 18];
const DISTANCE_BITS = [0];
const INDEX_BITS = 9;

const SIDES = ['fetch', 'data'] as const;

type Mmu = Extract<Io<RiscvMmuPorts>, { readonly memReq: unknown }>;
type Ports = Extract<RiscvMmuPorts, { readonly memReq: unknown }>;
type Inputs = Pick<Mmu, 'fetchReq' | 'dataReq' | 'cmd' | 'memReq' | 'memRsp'> & {
  readonly pick: Value;
};

/** A harness whose inputs are the MMU's. `body` drives the MMU's from them. */
function harnessOf(p: RiscvMmuParams, body: (m: Builder, io: Inputs, mmu: Mmu) => void): Module {
  if (p.axi)
    throw new InputError("riscv-mmu's properties are stated on its own port: set axi=false");
  const block = riscvMmu(p) as Module<Ports>;
  const { fetchReq, dataReq, cmd, memReq, memRsp } = block.ports;
  const ports = { fetchReq, dataReq, cmd, memReq, memRsp, pick: input(1) };
  return module('harness', ports, (m, io) => {
    const mmu = m.instance('mmu', block);
    m.connect(io.memReq, mmu.memReq);
    body(m, io, mmu);
  });
}

/** The context of a request that is made in this cycle, as the ports imply it. */
function contextOf(m: Builder, { cmd }: Mmu, p: RiscvMmuParams): Record<'paged' | 'asid', Value> {
  const { op, mode, asid } = cmd.payload;
  const { context } = m.regs({ context: { paged: 1, asid: asid.width } }, { context: 0 });
  const widest = { 39: SatpMode.sv39, 48: SatpMode.sv48, 57: SatpMode.sv57 }[p.vaBits];
  const paged = all(mode.ge(SatpMode.sv39), mode.le(widest));
  m.when(all(fired(cmd), op.eq(RiscvOp.switchContext), any(paged, mode.eq(SatpMode.bare))), () =>
    m.next(context, { paged, asid }),
  );
  return context;
}

/** 1 in the cycle that answers a request for which `asked` was 1. */
function answerTo(m: Builder, name: string, asked: Value): Value {
  const due = m.regs({ [name]: 1 }, { [name]: 0 })[name];
  m.next(due, asked);
  return due;
}

const bitOfFrame = (bit: number): bigint => 1n << BigInt(bit);
const without = (frame: Value, bit: number): Value => frame.not().or(bitOfFrame(bit)).not();

/** A marked frame is the kernel's: memory holds anything but a user's leaf that reaches one. */
function privilegeHarness(p: RiscvMmuParams): Module {
  return harnessOf(p, (m, io, mmu) => {
    const pte = unpack(PTE, io.memRsp.payload.data);
    const usersFrame = without(without(pte.frame, MARK_BIT), GUARD_BIT);
    const data = pack(PTE, { ...pte, frame: mux(pte.user, usersFrame, pte.frame) });
    m.connect(mmu.memRsp, { ...io.memRsp, payload: { ...io.memRsp.payload, data } });
    m.connect(mmu.cmd, io.cmd);
    const { paged } = contextOf(m, mmu, p);
    const answers = SIDES.map((side) => {
      const req = io[`${side}Req`];
      const { status, ppn } = mmu[`${side}Rsp`];
      m.assign(mmu[`${side}Req`], req);
      const okIn = (mode: keyof typeof Privilege): Value =>
        all(
          answerTo(m, `${side}_${mode}`, all(req.valid, paged, req.priv.eq(Privilege[mode]))),
          status.eq(RiscvStatus.ok),
        );
      return { user: okIn('user'), kernel: okIn('supervisor'), marked: ppn.bit(MARK_BIT) };
    });
    m.assert('userStaysOut', any(...answers.map((a) => all(a.user, a.marked))).not());
    m.cover('userGetsItsPage', any(...answers.map((a) => a.user)));
    m.cover('kernelGetsItsPage', any(...answers.map((a) => all(a.kernel, a.marked))));
  });
}

/**
 * One fence that names the page is picked, and from then on every read of the root table fails. So
 * only a translation or a pointer that outlived the fence could lead to the page. A marked frame is
 * a global page's, which a fence for one ASID may leave.
 */
function fenceHarness(p: RiscvMmuParams): Module {
  return harnessOf(p, (m, io, mmu) => {
    const { op, asid, vpn, distance } = io.cmd.payload;
    const { fence, readFails, translated } = m.regs(
      { fence: { done: 1, oneAsid: 1, asid: asid.width }, readFails: 1, translated: 1 },
      { fence: 0, readFails: 0, translated: 0 },
    );
    const root = io.cmd.payload.root.and(0).or(bitOfFrame(GUARD_BIT));
    const payload = { ...io.cmd.payload, root, distance: onlyBits(distance, DISTANCE_BITS) };
    m.connect(mmu.cmd, { ...io.cmd, payload });
    const onePage = any(op.eq(RiscvOp.invalidatePage), op.eq(RiscvOp.invalidatePageAll));
    const oneAsid = any(op.eq(RiscvOp.invalidatePage), op.eq(RiscvOp.flushAsid));
    const namesPage = mux(onePage, vpn.eq(PAGE), op.ne(RiscvOp.switchContext));
    m.when(all(fired(mmu.cmd), namesPage, io.pick, fence.done.not()), () =>
      m.next(fence, { done: 1, oneAsid, asid }),
    );

    const readsRoot = mmu.memReq.payload.word.bit(INDEX_BITS + GUARD_BIT);
    m.when(fired(mmu.memReq), () => m.next(readFails, all(fence.done, readsRoot)));
    const pte = unpack(PTE, io.memRsp.payload.data);
    const frame = without(pte.frame, GUARD_BIT);
    const global = all(any(pte.read, pte.execute), frame.bit(MARK_BIT));
    const data = pack(PTE, { ...pte, frame, global });
    const error = any(io.memRsp.payload.error, readFails);
    m.connect(mmu.memRsp, { ...io.memRsp, payload: { data, error } });

    const context = contextOf(m, mmu, p);
    const named = all(fence.done, any(fence.oneAsid.not(), context.asid.eq(fence.asid)));
    const answers = SIDES.map((side) => {
      const req = { ...io[`${side}Req`], vpn: onlyBits(io[`${side}Req`].vpn, VPN_BITS) };
      const { status, ppn } = mmu[`${side}Rsp`];
      m.assign(mmu[`${side}Req`], req);
      const asked = all(
        req.valid,
        context.paged,
        req.priv.le(Privilege.supervisor),
        req.vpn.eq(PAGE),
      );
      const ok = status.eq(RiscvStatus.ok);
      const late = answerTo(m, `${side}Late`, all(asked, named));
      const early = answerTo(m, `${side}Early`, all(asked, fence.done.not()));
      const spared = all(fence.oneAsid, ppn.bit(MARK_BIT));
      return { ok, early, late, spared };
    });
    const some = (holds: (answer: (typeof answers)[number]) => Value): Value =>
      any(...answers.map(holds));
    m.when(
      some((a) => all(a.early, a.ok)),
      () => m.next(translated, 1),
    );
    m.assert('noHitAfterFence', some((a) => all(a.late, a.ok, a.spared.not())).not());
    m.cover(
      'fencedPageAskedFor',
      all(
        translated,
        some((a) => all(a.late, a.ok.not())),
      ),
    );
    m.cover(
      'globalPageSpared',
      some((a) => all(a.late, a.ok)),
    );
  });
}

export const riscvMmuSuite = defineSuite<RiscvMmuParams>({
  settings: {
    ...{ vaBits: 39, paBits: 32, asidBits: 1, fetchEntries: 2, dataEntries: 2 },
    ...{ entries: 2, ways: 1, walkCache: 1 },
  },
  assumptions: [
    `For user_stays_out, the kernel's frames have bit ${MARK_BIT}, and no leaf with U has that bit or bit ${GUARD_BIT}.`,
    `For no_hit_after_fence, the page is VPN 0x${PAGE.toString(16)}, requests vary in VPN bits ${VPN_BITS.join(', ')}, ` +
      'the distance is 2 or 4, there is one root table, and only leaves have G.',
  ],
  abstracted: ['locator', 'walk_cache', 'line_fetcher'],
  harness: privilegeHarness,
  theorems: [
    {
      name: 'user_stays_out',
      statement: "No access from user mode is given a frame of the kernel's",
      witnesses: ['user_gets_its_page', 'kernel_gets_its_page'],
      sabotage: {
        module: 'data_tlb',
        signal: 'from_user',
        effect: "a user's load is taken for the kernel's",
      },
    },
    {
      name: 'no_hit_after_fence',
      statement: 'No translation that a fence names is given after it',
      witnesses: ['fenced_page_asked_for', 'global_page_spared'],
      depth: 31,
      harness: fenceHarness,
      sabotage: {
        module: 'data_array',
        signal: 'remove',
        effect: 'the data L1 TLB removes nothing',
      },
    },
  ],
});
