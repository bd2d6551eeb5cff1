import { Access } from '../../../refmodel/blocks/mmu-ports.js';
import {
  type RiscvMmuInputs,
  type RiscvMmuOutputs,
  RiscvOp,
  RiscvStatus,
} from '../../../refmodel/blocks/riscv-mmu/ports.js';
import { RiscvFormat } from '../../../refmodel/formats/riscv.js';
import {
  Privilege,
  RISCV_STATUSES,
  type RiscvMmuParams,
  SatpMode,
  WAKE_SOURCES,
} from '../../../refmodel/params/riscv-mmu.js';
import { FAULT, Mode } from '../../../refmodel/workload/system-events.js';
import { type AnswerSource, type SystemCommands, SystemPlayer } from '../../kit/system-player.js';
import { Watchdog } from '../../kit/watchdog.js';
import { WordResponder } from '../../kit/word-responder.js';
import type { SystemBench, SystemContext, SystemStimulus } from '../../stimulus.js';
import { CorePort, type PortClient, type PortRequest } from './core-port.js';
import { patience } from './environment.js';

type Inputs = RiscvMmuInputs;
type Outputs = RiscvMmuOutputs;

/** A switch turns on whichever of anchors and memory types the block has. */
function commands({ paging, logDistance }: SystemContext): SystemCommands<Inputs> {
  return {
    switch: ({ asid, root }) => ({
      cmdOp: RiscvOp.switchContext,
      cmdMode: SatpMode[paging.name as keyof typeof SatpMode],
      cmdAsid: asid,
      cmdRoot: root,
      cmdPbmte: 1,
      cmdAnchors: 1,
      cmdDistance: logDistance - 1,
    }),
    fence({ vpn: cmdVpn, asid: cmdAsid }) {
      if (cmdVpn === undefined) {
        if (cmdAsid === undefined) return [{ cmdOp: RiscvOp.flushAll }];
        return [{ cmdOp: RiscvOp.flushAsid, cmdAsid }];
      }
      if (cmdAsid === undefined) return [{ cmdOp: RiscvOp.invalidatePageAll, cmdVpn }];
      return [{ cmdOp: RiscvOp.invalidatePage, cmdVpn, cmdAsid }];
    },
  };
}

/** Sends the accesses of one port. After a `retry`, it asks again when the port wakes it. */
function client(player: SystemPlayer<Inputs, Outputs>): PortClient<PortRequest> {
  let missed: PortRequest | undefined;
  let source: AnswerSource = 'l1';
  return {
    next({ name, idle }) {
      if (missed) return idle ? missed : undefined;
      const { batch, index } = player;
      const access = batch.access[index];
      if (!player.due || (access === Access.execute) !== (name === 'fetch')) return undefined;
      player.sent();
      source = 'l1';
      const mode = {
        priv: batch.mode[index] === Mode.user ? Privilege.user : Privilege.supervisor,
        write: access === Access.write ? 1 : 0,
        sum: batch.mode[index] === Mode.sum ? 1 : 0,
        mxr: 0,
      };
      return { address: batch.vpn[index], mode };
    },
    answered({ status, ppn }, request) {
      missed = status === RiscvStatus.retry ? request : undefined;
      if (missed) return;
      player.answer(source, status === RiscvStatus.ok ? ppn : FAULT, RISCV_STATUSES[status]);
    },
    woken(port) {
      const name = WAKE_SOURCES[port.source];
      if (name !== 'command') source = name;
    },
  };
}

function stimulus(params: RiscvMmuParams, context: SystemContext): SystemStimulus<Inputs, Outputs> {
  const format = new RiscvFormat({ ...params, vaBits: context.paging.vaBits });
  const player = new SystemPlayer<Inputs, Outputs>(context, format, commands(context));
  const { env } = player;
  for (const name of ['fetch', 'data'] as const) new CorePort(env, name, client(player));
  new WordResponder(env, player.patch.memory);
  new Watchdog(env, patience(params));
  return player.stimulus();
}

export const riscvSystemTrace: SystemBench<RiscvMmuParams, Inputs, Outputs> = {
  architecture: 'RISC-V',
  needs: (paging, { vaBits = 0 }) => ({
    vaBits: Math.max(paging.vaBits, vaBits) as RiscvMmuParams['vaBits'],
  }),
  // The MMU itself faults an address that is not sign-extended.
  limits: ({ paBits, asidBits }) => ({ paBits, asidBits }),
  stimulus,
  result(outputs) {
    const fetched = outputs.fetchRspValid === 1;
    if ((fetched ? outputs.fetchRspStatus : outputs.dataRspStatus) !== RiscvStatus.ok)
      return 'fault';
    return fetched ? outputs.fetchRspPpn : outputs.dataRspPpn;
  },
};
