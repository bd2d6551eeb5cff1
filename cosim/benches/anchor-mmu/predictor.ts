import type { AnchorMmuOutputs } from '../../../refmodel/blocks/anchor-mmu/ports.js';
import { MmuStatus, permits, Source } from '../../../refmodel/blocks/mmu-ports.js';
import type { Translation } from '../../../refmodel/os/address-map.js';
import { accessText, pageText } from '../../kit/text.js';
import { type Request, TranslationPredictor } from '../../kit/translation/predictor.js';
import { answerText } from './describe.js';

export const requestText = ({ process, vpn, access }: Request): string =>
  `the ${accessText(access)} of ${pageText(process.id, vpn)}`;

/** Whether the outputs are the answer that a translation gives to an access. */
export function fits(
  { rspStatus, rspPpn, rspPerm }: AnchorMmuOutputs,
  { status, ppn, attributes }: Translation,
  { access }: Pick<Request, 'access'>,
): boolean {
  const denied = status === MmuStatus.ok && !permits(attributes, access);
  if (rspPerm !== attributes) return false;
  return denied
    ? rspStatus === MmuStatus.denied && rspPpn === 0
    : rspStatus === status && rspPpn === ppn;
}

/** Holds each answer to the plain mapping, and each fault to coming from a walk. */
export class Predictor {
  private readonly mapping = new TranslationPredictor<AnchorMmuOutputs>(fits);

  constructor(private readonly memory: { readonly failing: boolean }) {}

  /** Whether the answer checked last follows a mapping that has been replaced. */
  get stale(): boolean {
    return this.mapping.stale;
  }

  /** What is wrong with an answer that is offered for the first time, if anything. */
  check(request: Request, outputs: AnchorMmuOutputs): string | undefined {
    const { rspStatus, rspSource, rspPpn, rspPerm } = outputs;
    const walked = rspSource === Source.walk;
    // The walk's last read is still the memory's latest.
    if (walked && this.memory.failing) {
      if (rspStatus === MmuStatus.busError && rspPpn === 0 && rspPerm === 0) return undefined;
      return `gave ${answerText(outputs)}, where its walk met a bus error`;
    }
    const right = this.mapping.check(request, outputs);
    if (right !== undefined) return `gave ${answerText(outputs)}, where ${right}`;
    const cached = this.mapping.translation.status === MmuStatus.ok;
    return walked || cached ? undefined : `gave ${answerText(outputs)}, with no walk`;
  }
}
