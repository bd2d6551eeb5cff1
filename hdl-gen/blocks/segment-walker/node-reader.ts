import { all, type Builder, concat, type Io, literal, type Value } from '../../dsl/index.js';
import { coverCancels, LINE_BITS, lineFetcher, type MemoryPorts } from '../../lib/memory-port.js';

interface NodeRequest {
  /** The node's physical address divided by its size. */
  readonly number: Value;
  readonly nodeBits: number;
  /** The cycle before the first `start` for a node. */
  readonly begin: Value;
  readonly start: Value;
  readonly waiting: Value;
  readonly cancel: Value;
}

interface NodeReply {
  readonly idle: Value;
  /** A line has arrived. It completes the node if `whole` is 1. */
  readonly arrived: Value;
  readonly whole: Value;
  readonly node: Value;
}

/** Fetches a node of one line, or of two: the short upper line first, as it is cheaper to keep. */
export function nodeReader(m: Builder, port: Io<MemoryPorts>, request: NodeRequest): NodeReply {
  const fetcher = lineFetcher(m, port);
  const { idle, arrived } = fetcher;
  const { data } = port.memRsp.payload;
  m.assign(fetcher.start, request.start);
  m.assign(fetcher.take, request.waiting);
  m.assign(fetcher.cancel, request.cancel);
  coverCancels(m, port, fetcher);
  if (request.nodeBits <= LINE_BITS) {
    m.assign(fetcher.line, request.number);
    return { idle, arrived, whole: literal(1, 1), node: data.low(request.nodeBits) };
  }
  const { upper, haveUpper } = m.regs({ upper: request.nodeBits - LINE_BITS, haveUpper: 1 });
  m.assign(fetcher.line, concat(request.number, haveUpper.not()));
  m.when(request.begin, () => m.next(haveUpper, 0)).elseWhen(all(arrived, haveUpper.not()), () =>
    m.next({ upper, haveUpper }, { upper: data.low(upper.width), haveUpper: 1 }),
  );
  m.cover('cancelBetweenLines', all(request.cancel, request.start, haveUpper));
  return { idle, arrived, whole: haveUpper, node: concat(upper, data) };
}
