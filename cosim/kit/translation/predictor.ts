import { MmuStatus } from '../../../refmodel/blocks/mmu-ports.js';
import { Translation } from '../../../refmodel/os/address-map.js';
import type { AddressSpace, Version } from '../../../refmodel/os/address-space.js';
import { translationText } from '../text.js';

/** An accepted request. Its answer may follow any mapping from these versions on. */
export class Request {
  readonly since: Version;
  readonly hostSince: Version | undefined;

  constructor(
    readonly process: AddressSpace,
    readonly vpn: number,
    /** The code on `req_access`, for a block that has one. */
    readonly access: number = 0,
  ) {
    this.since = process.settled;
    this.hostSince = process.host?.settled;
  }
}

/** Whether the outputs are the answer that a translation calls for. */
export type Fit<O> = (outputs: O, translation: Translation, request: Request) => boolean;

/**
 * Holds answers to the plain mapping, never to the tables. An answer may follow the mapping as it was
 * at any time since its request, or before a change whose shootdown was then still to come.
 */
export class TranslationPredictor<O> {
  /** After `check`: the translation that the answer follows, and whether that has been replaced. */
  readonly translation = new Translation();
  stale = false;

  constructor(private readonly fits: Fit<O>) {}

  /** Undefined if the answer is right, or else what the mapping gives, in words. */
  check(request: Request, outputs: O): string | undefined {
    const { translation } = this;
    const { process, vpn } = request;
    process.mapping.translate(vpn, translation, process.host?.mapping);
    this.stale = !this.fits(outputs, translation, request);
    if (!this.stale || this.findEarlier(request, () => this.fits(outputs, translation, request))) {
      return undefined;
    }
    const allowed = new Set<string>();
    this.findEarlier(request, () => !allowed.add(translationText(translation)));
    return `the mapping gives ${[...allowed].join(' or ')}`;
  }

  /** Sets `translation` to each that the request allows, until `found`. */
  private findEarlier({ since, hostSince, vpn }: Request, found: () => boolean): boolean {
    const { translation } = this;
    for (let own: Version | undefined = since; own; own = own.next) {
      let host = hostSince;
      do {
        own.mapping.translate(vpn, translation, host?.mapping);
        if (found()) return true;
        // A host's corrupt entry may be on the way to any of the guest's tables.
        const status = host?.mapping.corruption?.status;
        if (status !== undefined) {
          translation.fail(status === MmuStatus.malformed ? status : MmuStatus.hostFault);
          if (found()) return true;
        }
        host = host?.next;
      } while (host);
    }
    return false;
  }
}
