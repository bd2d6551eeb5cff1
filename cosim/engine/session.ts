import { execa, type Subprocess } from 'execa';
import { letSignalsIn, onExit } from '../../refmodel/base/cleanup.js';
import { ToolError } from '../../refmodel/base/errors.js';
import { type Failure, readMismatch } from './failure.js';
import { Reply } from './protocol.js';
import type { LaunchOptions, LogReader, Simulator } from './simulator.js';

export interface Verdict {
  readonly failure?: Failure;
  /** The time in the loop of a bare run. */
  readonly bareSeconds?: number;
}

/** Where batches go: a running simulator, or a file. */
export interface FrameSink {
  /** True once more frames are of no use. */
  readonly closed: boolean;
  /** Resolves when the buffer may be used again. */
  write(bytes: Uint8Array): Promise<void>;
  finish(): Promise<Failure | undefined>;
}

const LOG_CHARACTERS = 4000;
const TICKS_A_SECOND = 4;

/** One run of a simulator. Call `dispose` however it ends. */
export class Session implements FrameSink {
  closed = false;
  /** Settles when the process has ended. */
  readonly verdict: Promise<Verdict>;
  private readonly child: Subprocess<{ stdio: 'pipe' }>;
  private unread: Buffer = Buffer.alloc(0);
  private log = '';
  private readonly reader: LogReader;
  private lastReply?: { readonly tag: number; readonly words: Int32Array };
  private silentTicks = 0;
  private awaited = false;
  private fault?: unknown;
  private forget?: () => Promise<void>;

  constructor(
    private readonly simulator: Simulator,
    private readonly options: LaunchOptions,
  ) {
    // Verilator takes a positive 31-bit seed, and picks its own for 0.
    const settings = { ...options.settings, seed: (options.seed % (2 ** 31 - 1)) + 1 };
    const plusargs = Object.entries(settings).map(([name, value]) => `+${name}=${value}`);
    const child = execa(simulator.program, [...simulator.args, ...plusargs], {
      buffer: false,
      reject: false,
      killSignal: 'SIGKILL',
      // It ends when its pipes close, so Ctrl-C need not be caught, and stops even a model that hangs.
      cleanup: false,
    });
    this.child = child as unknown as Session['child'];
    this.reader = simulator.logReader();
    child.stdout.setEncoding('utf8').on('data', (text: string) => {
      this.log += text;
      this.reader.scan?.(this.log);
      this.log = this.log.slice(-LOG_CHARACTERS);
      this.closed ||= this.reader.failure !== undefined;
    });
    child.stderr.on('data', (bytes: Buffer) => this.receive(bytes));
    const watchdog = setInterval(() => this.tick(), 1000 / TICKS_A_SECOND);
    this.verdict = child.then((result) => {
      clearInterval(watchdog);
      this.closed = true;
      return this.conclude(result.signal ?? result.code ?? `exit code ${result.exitCode}`);
    });
    // It may reject while a batch is being packed, before `finish` looks at it.
    this.verdict.catch(() => {});
  }

  async write(bytes: Uint8Array): Promise<void> {
    await this.wait(new Promise((resolve) => this.child.stdin.write(bytes, resolve)));
    // A write that did not block never reaches the event loop, where replies and signals wait.
    await letSignalsIn();
  }

  /** Waits for something that the simulator must do, and ends it if it hangs instead. */
  async wait(event: Promise<unknown>): Promise<void> {
    this.awaited = true;
    await event;
    this.awaited = false;
    this.silentTicks = 0;
    if (this.forget) await this.release();
  }

  async finish(): Promise<Failure | undefined> {
    this.awaited = true;
    this.child.stdin.end(new Uint8Array(4));
    return (await this.verdict).failure;
  }

  async dispose(): Promise<void> {
    this.child.kill();
    await this.verdict.catch(() => {});
    await this.release();
  }

  private async release(): Promise<void> {
    const { forget } = this;
    this.forget = undefined;
    await forget?.();
  }

  /** Counts ticks, not time, so that a suspended or busy Node does not blame the simulator. */
  private tick(): void {
    const seconds = this.options.timeoutSeconds ?? 10;
    if (!this.awaited) return;
    // One that keeps us waiting may have hung, and would not see its pipes close.
    this.forget ??= onExit(() => this.child.kill());
    if (++this.silentTicks > seconds * TICKS_A_SECOND) {
      this.abort(new ToolError(`the simulator hung: it made no progress in ${seconds} s`));
    }
  }

  private abort(fault: unknown): void {
    this.fault ??= fault;
    this.closed = true;
    this.child.kill();
  }

  private receive(bytes: Buffer): void {
    this.silentTicks = 0;
    this.unread = Buffer.concat([this.unread, bytes]);
    while (this.unread.length >= 8) {
      const tag = this.unread.readUInt32LE(0);
      const end = 8 + 4 * this.unread.readUInt32LE(4);
      if (tag < Reply.alive || tag > Reply.stopped || this.unread.length < end) return;
      const words = new Int32Array(new Uint8Array(this.unread.subarray(8, end)).buffer);
      this.unread = this.unread.subarray(end);
      try {
        this.handle(tag, words);
      } catch (error) {
        this.abort(error);
      }
    }
  }

  private handle(tag: number, words: Int32Array): void {
    if (tag === Reply.echo) this.options.onEcho?.(words);
    else if (tag !== Reply.alive) {
      this.lastReply = { tag, words };
      this.closed = true;
    }
  }

  /** Only the simulator's own word makes a pass: an exit code of 0 does not. */
  private conclude(ending: string): Verdict {
    if (this.fault) throw this.fault;
    if (!this.lastReply) {
      const said = `${this.log}${this.unread.toString().slice(-LOG_CHARACTERS)}`.trim();
      throw new ToolError(`the simulator died (${ending})${said && `:\n${said}`}`);
    }
    const logged = this.reader.failure;
    const { tag, words } = this.lastReply;
    const cycles = (words[0] >>> 0) + words[1] * 2 ** 32;
    if (tag === Reply.passed && !logged) {
      this.reader.confirm?.();
      return { bareSeconds: (words[2] >>> 0) / 1e6 };
    }
    if (tag === Reply.mismatch && !(logged && logged.cycle < cycles)) {
      return { failure: readMismatch(this.simulator.layout, cycles, words.subarray(2)) };
    }
    return { failure: logged ?? this.reader.explainStop(cycles, this.log) };
  }
}

export async function withSession<T>(
  simulator: Simulator,
  options: LaunchOptions,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const session = new Session(simulator, options);
  try {
    return await use(session);
  } finally {
    await session.dispose();
  }
}
