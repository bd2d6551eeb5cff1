/** `mmugen/cosim`: blocks, and their co-simulation against Verilator. */
export { type AnyBlock, type AnyDraft, type Block, type Draft, defineBlock } from './block.js';
export { type VerifyOptions, type VerifyResult, verifyBlock } from './engine/verify.js';
export { type Component, Environment } from './kit/environment.js';
export { ResetDriver } from './kit/reset-driver.js';
export { Scoreboard } from './kit/scoreboard.js';
export { StreamDriver } from './kit/stream-driver.js';
export { StreamMonitor } from './kit/stream-monitor.js';
export { Watchdog } from './kit/watchdog.js';
export { builtInBlock } from './registry.js';
export { CheckFailure, type Stimulus, type StimulusContext } from './stimulus.js';
