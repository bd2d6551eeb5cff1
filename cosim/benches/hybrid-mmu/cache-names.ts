import { Attribute } from '../../../refmodel/formats/page-table.js';
import { holds, type Span } from '../../../refmodel/os/address-map.js';
import type { AddressSpace } from '../../../refmodel/os/address-space.js';
import { type Caches, framesOf, type Pages } from '../../../refmodel/os/policies/hybrid/caches.js';
import { done, type Steps } from '../../../refmodel/os/steps.js';
import { hex, pageText } from '../../kit/text.js';
import { CheckFailure } from '../../stimulus.js';

/** Pages or frames that may have lines, each with the `epoch` in which it was last checked. */
type Names = Map<number, number>;

/**
 * Stands in for the caches. It keeps the names that they may hold lines under: all that the MMU has
 * handed out, less those that the OS has flushed. No writable frame may have two.
 */
export class CacheNames implements Caches<never> {
  private readonly physical: Names = new Map();
  private virtual = new Map<AddressSpace, Names>();
  private stopped: readonly Pages[] | 'all' | undefined = undefined;
  private epoch = 0;

  /** `withdraw` takes back the request that is on offer. */
  constructor(private readonly withdraw: () => void) {}

  /** Call for each new scene, with the processes to check. */
  begin(processes: readonly AddressSpace[]): void {
    this.virtual = new Map(processes.map((process) => [process, new Map()]));
  }

  /** Call at each command: a mapping may have changed, so each name is checked again at its next use. */
  recheck(): void {
    this.epoch++;
  }

  reset(): void {
    for (const names of [this.physical, ...this.virtual.values()]) names.clear();
  }

  /** Whether the core may ask for the page now. */
  allows(process: AddressSpace, vpn: number): boolean {
    const { stopped } = this;
    if (stopped === undefined || stopped === 'all') return stopped === undefined;
    return !stopped.some((pages) => pages.process === process && holds(pages.run, vpn));
  }

  has(process: AddressSpace, vpn: number): boolean {
    return this.virtual.get(process)?.has(vpn) ?? false;
  }

  /** A page of a process has been cached, by its frame or not. Returns whether that has two names. */
  add(process: AddressSpace, vpn: number, frame: number, physical: boolean): boolean {
    const own = this.virtual.get(process);
    if (!own) return false;
    const names = physical ? this.physical : own;
    const name = physical ? frame : vpn;
    if (names.get(name) === this.epoch) return false;
    names.set(name, this.epoch);
    return this.check(frame);
  }

  stop(pages?: readonly Pages[]): Steps<never> {
    this.stopped = pages ?? 'all';
    this.withdraw();
    return done();
  }

  resume(): Steps<never> {
    this.stopped = undefined;
    return done();
  }

  flushPages(process: AddressSpace, pages: Span): Steps<never> {
    return drop(this.virtual.get(process), pages);
  }

  flushFrames(frames: Span): Steps<never> {
    return drop(this.physical, frames);
  }

  /** A virtual name stands for whatever frame the plain mapping now gives it. */
  private check(frame: number): boolean {
    const found: [AddressSpace, number][] = [];
    const itself = { vpn: frame, pages: 1, ppn: frame, attributes: Attribute.write };
    let writable = 0;
    for (const [process, names] of this.virtual) {
      for (const backing of process.host?.mapping.leadingTo(framesOf(itself)) ?? [itself]) {
        for (const { vpn, attributes } of process.mapping.leadingTo(backing)) {
          if (attributes & Attribute.expired) continue;
          writable |= attributes & backing.attributes & Attribute.write;
          if (names.has(vpn)) found.push([process, vpn]);
        }
      }
    }
    const physical = this.physical.has(frame);
    const twoNames = found.length > (physical ? 0 : 1);
    if (!twoNames || writable === 0) return twoNames;
    const [first, second] = found.map(([process, vpn]) => pageText(process.id, vpn));
    const both = `${first} and ${physical ? 'its physical one' : second}`;
    throw new CheckFailure(`writable frame ${hex(frame)} has two names in the caches: ${both}`);
  }
}

function drop(names: Names | undefined, span: Span): Steps<never> {
  for (const name of names?.keys() ?? []) if (holds(span, name)) names?.delete(name);
  return done();
}
