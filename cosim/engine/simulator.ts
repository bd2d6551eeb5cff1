import type { Failure } from './failure.js';
import type { Layout } from './layout.js';

/** Makes sense of what the RTL prints in one run. `log` is the latest part of it. */
export interface LogReader {
  /** Sees the log whenever it grows, for a simulator that goes on after a failed assertion. */
  scan?(log: string): void;
  /** The first that `scan` found. */
  readonly failure?: Failure;
  /** Called before a pass. Throws if `scan` could have missed a failure. */
  confirm?(): void;
  /** Why the RTL ended the run. */
  explainStop(cycle: number, log: string): Failure;
}

/** A built program that speaks protocol.ts. */
export interface Simulator {
  /** The name and version of what built it. */
  readonly tool: string;
  /** Its entry in the cache. */
  readonly folder: string;
  readonly layout: Layout;
  readonly program: string;
  readonly args: readonly string[];
  logReader(): LogReader;
}

export interface BuildOptions {
  /** Compile without optimisation: sooner ready, and several times slower to run. */
  readonly quick?: boolean;
  /** Adds lines and toggles to the counts written to the file in the setting `coverage`. */
  readonly coverage?: boolean;
  /** Can dump every signal to the file in the setting `waves`, from cycle `waves_from` on. */
  readonly waves?: boolean;
  /**
   * Input ports that are not part of the frames. Each is held, for a whole run, at the value of
   * the setting with its name. A selector among planted faults is one.
   */
  readonly straps?: readonly string[];
}

export interface LaunchOptions {
  /** Decides the state at power-up. */
  readonly seed: number;
  /** Given to the simulator as `+name=value`. */
  readonly settings?: Readonly<Record<string, string | number>>;
  /** How long the simulator may give no sign of life. The default is 10. */
  readonly timeoutSeconds?: number;
  /** Receives the RTL's outputs in the cycles that asked for them, as consecutive rows. */
  onEcho?(rows: Int32Array): void;
}
