import type { Random } from '../../../../refmodel/base/random.js';
import {
  type AnchorTlbInputs,
  EntryKind,
  entryShift,
} from '../../../../refmodel/blocks/anchor-tlb-ports.js';
import type { AddressSpace } from '../../../../refmodel/os/address-space.js';
import { alignedPage } from '../../../../refmodel/os/anchors.js';
import type { AnchorTlbParams } from '../../../../refmodel/params/anchor-tlb.js';
import { PAGE_BITS } from '../../../../refmodel/params/common.js';
import type { Environment } from '../../../kit/environment.js';
import type { PagePicker } from '../../../kit/translation/pages.js';
import { nearAlias, POWERS_OF_TWO } from '../../../kit/values.js';

const REMEMBERED_FILLS = 8;

class Filled {
  asid = 0;
  vpn = 0;
  shift = 0;
  /** The offset of the last page that it covers. */
  last = 0;
}

/** The core's requests: the picker's pages, and others that aim at an entry that was just filled. */
export class Lookups {
  /** Whether the request chosen last is the picker's. */
  private picked = false;
  private followsFill = false;
  private newest = 0;
  private readonly fills = Array.from({ length: REMEMBERED_FILLS }, () => new Filled());
  private readonly random: Random;
  private readonly vpnBits: number;

  constructor(
    private readonly env: Pick<Environment<unknown, unknown>, 'random' | 'calm'>,
    private readonly params: AnchorTlbParams,
    private readonly pages: PagePicker,
  ) {
    this.random = env.random;
    this.vpnBits = params.vaBits - PAGE_BITS;
  }

  /** `logDistance` is that of the register. False if there is nothing to ask for. */
  next(inputs: AnchorTlbInputs, running: AddressSpace, logDistance: number): boolean {
    const { pages } = this;
    const noise = this.random.word();
    this.picked = this.env.calm || (!this.followsFill && noise >>> 29 !== 0);
    if (this.picked) {
      if (!pages.pick(running)) return false;
      inputs.reqAsid = pages.space.id;
      inputs.reqVpn = pages.vpn;
      return true;
    }
    const age = this.followsFill ? 0 : noise >> 8;
    this.followsFill = false;
    this.aim(inputs, this.fills[(this.newest + age) & (REMEMBERED_FILLS - 1)], logDistance, noise);
    return true;
  }

  accepted(): void {
    if (this.picked) this.pages.accepted();
  }

  /** Notes a fill that is kept. True if the request on offer should give way to one that races it. */
  filled({ fillAsid, fillVpn, fillKind, fillLast }: AnchorTlbInputs, logDistance: number): boolean {
    this.newest = (this.newest + 1) & (REMEMBERED_FILLS - 1);
    const fill = this.fills[this.newest];
    const shift = entryShift(fillKind, logDistance);
    const mask = (1 << shift) - 1;
    fill.asid = fillAsid;
    fill.vpn = fillVpn;
    fill.shift = shift;
    fill.last = fillKind === EntryKind.anchor ? Math.min(fillLast, mask) : mask;
    this.followsFill = !this.env.calm && this.random.word() >>> 30 === 0;
    return this.followsFill;
  }

  private aim(inputs: AnchorTlbInputs, fill: Filled, logDistance: number, noise: number): void {
    const { random, vpnBits } = this;
    const limit = POWERS_OF_TWO[vpnBits];
    const first = alignedPage(fill.vpn, fill.shift);
    inputs.reqAsid = fill.asid;
    inputs.reqVpn = fill.vpn;
    switch (noise & 7) {
      case 0:
        inputs.reqAsid ^= 1 << random.below(this.params.asidBits);
        break;
      case 1:
      case 2:
        inputs.reqVpn = nearAlias(random, fill.vpn, vpnBits);
        break;
      case 3: {
        // A page whose tag for another kind or distance has the same bits.
        const shift = entryShift(random.below(3), logDistance);
        const vpn = (first / POWERS_OF_TWO[fill.shift]) * POWERS_OF_TWO[shift];
        if (vpn < limit) inputs.reqVpn = vpn;
        break;
      }
      case 4:
        inputs.reqVpn = first + fill.last;
        break;
      case 5:
        inputs.reqVpn = Math.min(first + fill.last + 1, limit - 1);
        break;
      case 6:
        inputs.reqVpn = first + ((noise >> 11) & ((1 << fill.shift) - 1));
    }
  }
}
