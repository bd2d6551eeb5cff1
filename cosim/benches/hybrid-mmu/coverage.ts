import {
  type HybridMmuInputs,
  type HybridMmuOutputs,
  HybridOp,
} from '../../../refmodel/blocks/hybrid-mmu/ports.js';
import { Access, MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { HYBRID_MMU_OPS, type HybridMmuParams } from '../../../refmodel/params/hybrid-mmu.js';
import { MMU_STATUSES } from '../../../refmodel/params/mmu.js';
import type { Environment } from '../../kit/environment.js';
import { accessText } from '../../kit/text.js';

type Inputs = HybridMmuInputs;
type Outputs = HybridMmuOutputs;

function declare(env: Environment<Inputs, Outputs>, { virtualized, delayed }: HybridMmuParams) {
  const statuses = (path: string, unseen: readonly (string | false)[]) =>
    env.bins(
      MMU_STATUSES,
      (name) =>
        ![...unseen, 'denied', !virtualized && 'hostFault'].includes(name) && `${path}: ${name}`,
    );
  return {
    ...env.covers({
      unflagged: 'name: private',
      falsePositive: 'name: false positive',
      staleName: 'name: the old mapping, before its shootdown',
      staleFrame: 'delayed: the old mapping, before its shootdown',
      hostShare: virtualized && 'share of the host',
      hostSwitch: virtualized && 'switchContext of the host',
      waitsForName: 'command waits for a name',
      waitsForDelayed: 'command waits for a delayed answer',
      shareWaits: 'share waits for a load of the filter',
      switchWhileBusy: 'switchContext during a load of the filter',
      requestWhileBusy: 'request during a load of the filter',
      requestWhileFailed: 'request after a failed load of the filter',
      backToBack: 'request accepted in the cycle of an answer',
      stalledCandidate: "stall on the synonym translator's answer",
      bothAnswer: 'both paths answer in one cycle',
      resetInName: 'reset with a request open',
      resetInDelayed: 'reset with a delayed request open',
    }),
    synonym: env.bins(4, (access) => `name: synonym, ${accessText(access)}`),
    denied: env.bins(
      3,
      (access) => access !== Access.read && `name: denied, ${accessText(access)}`,
    ),
    fault: statuses('name', ['ok', 'synonym']),
    delayed: statuses('delayed', [delayed === 'segments' && 'synonym']),
    command: env.bins(8, (op) => `command ${HYBRID_MMU_OPS[op] ?? `code ${op}`}`),
  };
}

interface Path {
  readonly open: readonly unknown[];
}

/** The cover points that show on the ports. Add it before the scoreboards, which a reset empties. */
export class Coverage {
  private readonly points: ReturnType<typeof declare>;

  constructor(
    env: Environment<Inputs, Outputs>,
    params: HybridMmuParams,
    private readonly paths: () => readonly [names: Path, delayed: Path],
  ) {
    this.points = declare(env, params);
    env.add(this);
  }

  observe(inputs: Inputs, outputs: Outputs): void {
    const { points } = this;
    if (inputs.cmdValid === 1) this.command(inputs, outputs);
    const accepted = inputs.reqValid & outputs.reqReady;
    if ((accepted | outputs.rspValid) === 0) return;
    points.requestWhileBusy.hits += accepted & outputs.filterBusy;
    points.requestWhileFailed.hits += accepted & outputs.filterError;
    points.backToBack.hits += accepted & outputs.rspValid;
    points.stalledCandidate.hits += outputs.rspCandidate & ~inputs.rspReady;
    points.bothAnswer.hits += outputs.rspValid & outputs.delayedRspValid;
  }

  reset(): void {
    const [names, delayed] = this.paths();
    if (names.open.length > 0) this.points.resetInName.hits++;
    if (delayed.open.length > 0) this.points.resetInDelayed.hits++;
  }

  name({ rspStatus, rspCandidate, rspPhysical }: Outputs, access: number, stale: boolean): void {
    const { points } = this;
    if (rspStatus === MmuStatus.denied) points.denied[access].hits++;
    else if (rspStatus !== MmuStatus.ok) points.fault[rspStatus].hits++;
    else if (rspPhysical === 1) points.synonym[access].hits++;
    else (rspCandidate === 1 ? points.falsePositive : points.unflagged).hits++;
    if (stale && rspPhysical === 1) points.staleName.hits++;
  }

  frame(status: number, stale: boolean): void {
    this.points.delayed[status].hits++;
    if (stale && status === MmuStatus.ok) this.points.staleFrame.hits++;
  }

  private command({ cmdOp, cmdHost }: Inputs, { cmdReady, filterBusy }: Outputs): void {
    const { points } = this;
    if (cmdReady === 0) {
      const [names, delayed] = this.paths();
      if (names.open.length > 0) points.waitsForName.hits++;
      else if (delayed.open.length > 0) points.waitsForDelayed.hits++;
      else if (cmdOp === HybridOp.share) points.shareWaits.hits += filterBusy;
      return;
    }
    points.command[cmdOp].hits++;
    if (cmdOp === HybridOp.share) points.hostShare.hits += cmdHost;
    if (cmdOp !== HybridOp.switchContext) return;
    points.switchWhileBusy.hits += filterBusy;
    points.hostSwitch.hits += cmdHost;
  }
}
