import type {
  AnchorMmuInputs,
  AnchorMmuOutputs,
} from '../../../refmodel/blocks/anchor-mmu/ports.js';
import { Access, MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { ALL_PERMS } from '../../../refmodel/formats/page-table.js';
import { X86Format } from '../../../refmodel/formats/x86.js';
import { Kernel } from '../../../refmodel/os/kernel.js';
import { loadProcess } from '../../../refmodel/os/load.js';
import { type AnchorCommand, anchorPolicy } from '../../../refmodel/os/policies/anchors.js';
import { StoreBuffer } from '../../../refmodel/os/store-buffer.js';
import type { AnchorMmuParams } from '../../../refmodel/params/anchor-mmu.js';
import { Perm } from '../../../refmodel/params/common.js';
import { SOURCES } from '../../../refmodel/params/mmu.js';
import { mmuResponder } from '../../kit/axi-responder.js';
import { Scoreboard } from '../../kit/scoreboard.js';
import { Sequencer } from '../../kit/sequencer.js';
import { StreamDriver } from '../../kit/stream-driver.js';
import { pageText, translationText } from '../../kit/text.js';
import { type TraceAccess, TracePlayer } from '../../kit/trace-player.js';
import { Watchdog } from '../../kit/watchdog.js';
import type { TraceBench, TraceContext, TraceStimulus } from '../../stimulus.js';
import { answerText } from './describe.js';
import { patience } from './environment.js';
import { fits } from './predictor.js';

type Inputs = AnchorMmuInputs;
type Outputs = AnchorMmuOutputs;

/** Every ASID is below 2^24, so all are in virtual machine 0. */
const ONE_MACHINE = 24;

const accessOf = ({ write }: TraceAccess): number => (write ? Access.write : Access.read);

/** A core that offers the accesses back to back, in kernel mode, over page tables that are built once. */
function stimulus(params: AnchorMmuParams, context: TraceContext): TraceStimulus<Inputs, Outputs> {
  const { anchors, virtualized } = params;
  const outcomes = ['l1Hits', 'l2Hits', anchors && 'anchorHits', 'walks', 'faults'];
  const player = new TracePlayer<Inputs, Outputs>(context, outcomes);
  const { env } = player;
  const format = new X86Format(params);
  const stores = new StoreBuffer();
  const vmidShift = virtualized ? ONE_MACHINE : undefined;
  const process = loadProcess(stores, context.mapping, context.asid, {
    format,
    anchors,
    vmidShift,
  });
  const kernel = new Kernel<AnchorCommand>(stores, anchorPolicy, [process]);

  new Sequencer(env, kernel.switchTo(process), { stores, pace: 0 });
  new StreamDriver(env, 'req', {
    next(inputs) {
      if (!player.next) return false;
      inputs.reqVpn = player.next.vpn;
      inputs.reqAccess = accessOf(player.next);
      inputs.reqUser = 0;
      return true;
    },
    accepted: () => scoreboard.expect(player.take()),
  });
  const scoreboard = new Scoreboard<Inputs, Outputs, TraceAccess>(env, 'rsp', {
    name: ({ vpn }) => pageText(context.asid, vpn),
    check(access, outputs) {
      access.attributes &= ALL_PERMS;
      if ((access.attributes & Perm.read) === 0) access.fail(MmuStatus.notPresent);
      if (fits(outputs, access, { access: accessOf(access), user: 0, sum: 0 })) return undefined;
      return `gave ${answerText(outputs)}, where the mapping gives ${translationText(access)}`;
    },
    answered: (_, { rspStatus, rspSource }) =>
      player.settle(rspStatus === MmuStatus.ok ? rspSource : SOURCES.length),
  });
  mmuResponder(env, stores.memory);
  new Watchdog(env, patience(format, params));
  const { host } = process;
  return player.stimulus(() => ({
    ...(anchors && { anchorDistance: 2 ** process.logDistance }),
    ...(anchors && host && { hostAnchorDistance: 2 ** host.logDistance }),
  }));
}

export const mmuTrace: TraceBench<AnchorMmuParams, Inputs, Outputs> = {
  stimulus,
  result: (outputs) => (outputs.rspStatus === MmuStatus.ok ? outputs.rspPpn : 'fault'),
};
