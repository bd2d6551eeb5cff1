/** `mmugen/cosim`: blocks, and their co-simulation against Verilator. */
export { type AnyBlock, type AnyDraft, type Block, type Draft, defineBlock } from './block.js';
export { type VerifyOptions, type VerifyResult, verifyBlock } from './engine/verify.js';
export { builtInBlock } from './registry.js';
export { CheckFailure, type Stimulus, type StimulusContext } from './stimulus.js';
