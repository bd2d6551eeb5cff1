import { LINE_BYTES } from '../../refmodel/params/common.js';
import {
  all,
  any,
  bitsFor,
  concat,
  fired,
  literal,
  type Module,
  module,
  mux,
  type StreamPort,
  streamIn,
  streamOut,
} from '../dsl/index.js';
import { increment } from './bits.js';
import { LINE_BITS, lineNumberBits, type MemoryPorts } from './memory-port.js';

export const BURST_INCR = 1;
const PRIVILEGED_DATA = 1;

export type AxiPorts = {
  readonly axiAr: StreamPort<'addr' | 'len' | 'size' | 'burst' | 'prot'>;
  readonly axiR: StreamPort<'data' | 'resp'>;
};

export const axiPorts = (paBits: number, dataBits: number): AxiPorts => ({
  axiAr: streamOut({ addr: paBits, len: 8, size: 3, burst: 2, prot: 3 }, 'AXI4 read address'),
  axiR: streamIn({ data: dataBits, resp: 2 }, 'AXI4 read data'),
});

export function axiReader(paBits: number, dataBits: number): Module<MemoryPorts & AxiPorts> {
  const beats = LINE_BITS / dataBits;
  const ports = {
    memReq: streamIn({ line: lineNumberBits(paBits) }),
    memRsp: streamOut({ data: LINE_BITS, error: 1 }),
    ...axiPorts(paBits, dataBits),
  };
  const description = `Reads each line as one AXI4 burst of ${beats} x ${dataBits} bits.`;
  return module({ name: 'axi_reader', description }, ports, (m, io) => {
    const { memReq, memRsp, axiAr, axiR } = io;
    const burst = {
      len: literal(8, beats - 1),
      size: literal(3, bitsFor(dataBits / 8)),
      burst: literal(2, BURST_INCR),
      prot: literal(3, PRIVILEGED_DATA),
    };
    const addr = concat(memReq.payload.line, literal(bitsFor(LINE_BYTES), 0));
    m.connect(axiAr, { ...memReq, payload: { addr, ...mux(memReq.valid, burst, 0) } });

    const { data, beat, whole, error } = m.regs(
      { data: LINE_BITS, beat: bitsFor(beats), whole: 1, error: 1 },
      { beat: 0, whole: 0, error: 0 },
    );
    m.assign(axiR.ready, whole.not());
    m.assign(memRsp.valid, whole);
    m.assign(memRsp.payload, { data, error });
    m.when(fired(axiR), () => {
      m.comment('The first beat has the lowest address, and ends up in the lowest bits.');
      m.next(data, concat(axiR.payload.data, data.above(dataBits)));
      m.next(beat, increment(beat));
      m.next(whole, beat.all());
      m.next(error, any(error, axiR.payload.resp.bit(1)));
    }).elseWhen(all(whole, memRsp.ready), () => m.next({ whole, error }, 0));
  });
}
