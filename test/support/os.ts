import type { AnchorFormat, PageTableFormat } from '../../refmodel/formats/page-table.js';
import { X86Format, type X86Options } from '../../refmodel/formats/x86.js';
import { AddressSpace, guestTables, machineTables } from '../../refmodel/os/address-space.js';
import { PageTables } from '../../refmodel/os/page-tables.js';
import { StoreBuffer } from '../../refmodel/os/store-buffer.js';

export const x86 = (options: Partial<X86Options> = {}) =>
  new X86Format({ vaBits: 48, paBits: 52, ...options });

/** Makes address spaces whose tables lie one after another in one memory. */
export function spaces(format: PageTableFormat, noise?: () => number, stores = new StoreBuffer()) {
  let frame = 0xf0000;
  const next = () => frame++;
  const space = (id: number, host?: AddressSpace, logDistance = 1) => {
    const source = host ? guestTables(host, next, next) : machineTables(next);
    const tables = new PageTables(stores, format, source, noise);
    return new AddressSpace(id, { host, tables, logDistance }) as Paged;
  };
  return { stores, space };
}

export type Paged = AddressSpace & { readonly tables: PageTables };

export const run = (vpn: number, ppn: number, pages = 1, attributes = 7) => ({
  vpn,
  pages,
  ppn,
  attributes,
});

/** The format, with other ways to store anchors. */
export const withAnchors = (
  format: PageTableFormat,
  changes: Partial<AnchorFormat>,
): PageTableFormat =>
  Object.create(format, { anchors: { value: { ...format.anchors, ...changes } } });
