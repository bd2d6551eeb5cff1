import { DesignError } from './location.js';

/** IEEE 1800-2017 annex B, its built-in classes, and the words that Icarus adds. */
const RESERVED = new Set(
  `accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
  before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle
  checker class clocking cmos config const constraint context continue cover covergroup coverpoint
  cross deassign default defparam design disable dist do edge else end endcase endchecker endclass
  endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
  endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually
  expect export extends extern final first_match for force foreach forever fork forkjoin function
  generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies
  import incdir include initial inout input inside instance int integer interconnect interface
  intersect join join_any join_none large let liblist library local localparam logic longint
  macromodule mailbox matches medium modport module nand negedge nettype new nexttime nmos nor
  noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive
  priority process program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect
  pulsestyle_onevent pure rand randc randcase randomize randsequence rcmos real realtime ref reg
  reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually
  s_nexttime s_until s_until_with scalared semaphore sequence shortint shortreal showcancelled
  signed small soft solve specify specparam static std string strong strong0 strong1 struct super
  supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time timeprecision
  timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0
  unsigned until until_with untyped use uwire var vectored virtual void wait wait_order wand weak
  weak0 weak1 while wildcard wire with within wone wor wreal xnor xor`.split(/\s+/),
);

export const CLOCK = 'clk_i';
export const RESET = 'rst_ni';

/** The keys that lead to a field. A number is an index into an array. */
export type Path = readonly (string | number)[];

/** `['memReq', 'valid']` is `mem_req_valid`. */
export function snakeCase(path: Path): string {
  return path
    .join('_')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase();
}

export function pascalCase(name: string): string {
  const words = name.split(/[^A-Za-z\d]+/).filter(Boolean);
  return words.map((word) => word[0].toUpperCase() + word.slice(1)).join('');
}

export function camelCase(snake: string): string {
  return snake.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Others depend on the name of a port or module, so a bad one is refused, not changed. */
export function checkPublicName(name: string, what: string): string {
  if (RESERVED.has(name)) {
    throw new DesignError(`a ${what} cannot be named ${name}: SystemVerilog reserves the word`);
  }
  if (!/^[a-z][a-z\d]*(_[a-z\d]+)*$/.test(name)) {
    throw new DesignError(
      `a ${what} cannot be named ${JSON.stringify(name)}: begin with a letter, ` +
        'and use lower-case letters, digits and single underscores',
    );
  }
  return name;
}

/** The names in one module. An inner name that is reserved, illegal or taken is changed. */
export class Namespace {
  private readonly taken: Set<string>;
  /** For each name that was wanted, the first suffix that may be free. */
  private readonly suffixes = new Map<string, number>();

  constructor(taken: Iterable<string>) {
    this.taken = new Set([CLOCK, RESET, ...taken]);
  }

  /** Takes exactly this name; false if it is gone. */
  reserve(name: string): boolean {
    if (this.taken.has(name)) return false;
    this.taken.add(name);
    return true;
  }

  claim(wanted: string): string {
    const legal = wanted.replace(/[^a-z\d]+/g, '_').replace(/^(?![a-z])_?/, 'n_');
    const base = RESERVED.has(legal) ? `${legal}_w` : legal;
    let name = base;
    let suffix = this.suffixes.get(base) ?? 2;
    while (!this.reserve(name)) name = `${base.replace(/_$/, '')}_${suffix++}`;
    this.suffixes.set(base, suffix);
    return name;
  }
}
