import { imageLines } from '../../../refmodel/formats/filter-image.js';
import { FILTER_OPS, type SynonymFilterParams } from '../../../refmodel/params/synonym-filter.js';
import type { CoverPoint, StimulusContext } from '../../stimulus.js';

const NAMES = {
  privatePage: 'a private answer',
  backToBack: 'answers in consecutive cycles',
  topBitsSet: 'a shared page with the top address bits set',
  formerlyShared: 'a page that was shared is private after a clear or load',
  whileBusy: 'a lookup while a pair is clearing or loading',
  whileFailed: 'a lookup while a pair is failed',
  firstReadyCycle: 'a private page is looked up in the first ready cycle',
  afterInsert: 'a page is looked up as soon as it is inserted',
  insertBeatsLookup: 'an insert and a lookup of one page in the same cycle',
  insertWaits: 'an insert waits for a clear or load',
  insertWhileFailed: 'an insert while a pair is failed',
  commandInStall: 'a command is accepted in a stall',
  withdrawn: 'a request is withdrawn',
  loadFails: 'a load fails on a bus error',
  recovers: 'a clear or load recovers a failed pair',
  cancelRequest: 'a load is replaced before memory accepts its request',
  cancelWait: 'a load is replaced while its reply is awaited',
  cancelReply: 'a load is replaced while its reply is on the port',
  drainedError: 'an error in a cancelled reply is dropped',
  resetClearing: 'reset during a clear',
  resetLoading: 'reset with a memory read outstanding',
  resetInserting: 'reset during an insert',
  resetInStall: 'reset during a stall',
  resetFailed: 'reset while a pair is failed',
} as const;

const MANY_LINES = {
  unalignedLine: 'a load whose cmd_line is not aligned',
  lateError: 'a bus error after the first line of an image',
} as const;

const VIRTUALIZED = {
  arbitration: 'a load begins while the other pair has the memory port',
  insertBesideBusy: 'an insert while the other pair is clearing or loading',
} as const;

type Points<Names> = Readonly<Record<keyof Names, CoverPoint>>;

export interface FilterCover
  extends Points<typeof NAMES>,
    Points<typeof MANY_LINES>,
    Points<typeof VIRTUALIZED> {
  /** By pair. */
  readonly shared: readonly CoverPoint[];
  readonly flagsAlone: readonly CoverPoint[];
  /** By pair, then by `cmd_op`. */
  readonly command: readonly (readonly CoverPoint[])[];
  /** By pair, then by hash. */
  readonly onlyBitClear: readonly (readonly CoverPoint[])[];
  /** By whether the new one is a load, then by whether the old one is. */
  readonly replaces: readonly (readonly CoverPoint[])[];
}

/** Declares the points that the parameters allow. The others still exist, and count for nothing. */
export function declareCover(params: SynonymFilterParams, context: StimulusContext): FilterCover {
  const named = <Names extends Record<string, string>>(names: Names, allowed: boolean) =>
    Object.fromEntries(
      Object.entries(names).map(([key, name]) => [
        key,
        allowed ? context.cover(name) : { name, hits: 0 },
      ]),
    ) as Points<Names>;
  const pairs = params.virtualized ? ['guest pair: ', 'host pair: '] : [''];
  const eachPair = (names: readonly string[]): CoverPoint[][] =>
    pairs.map((pair) => names.map((name) => context.cover(pair + name)));
  const hashes = ['first fine', 'second fine', 'first coarse', 'second coarse'];
  const restarts = ['clear', 'load'];
  return {
    ...named(NAMES, true),
    ...named(MANY_LINES, imageLines(params.bits) > 1),
    ...named(VIRTUALIZED, params.virtualized),
    shared: eachPair(['a shared page is a candidate']).flat(),
    flagsAlone: eachPair(['a candidate by this pair alone']).flat(),
    command: eachPair([...FILTER_OPS, 'code 3'].map((op) => `command ${op}`)),
    onlyBitClear: eachPair(hashes.map((hash) => `only the ${hash} bit is clear`)),
    replaces: restarts.map((next) =>
      restarts.map((old) => context.cover(`a ${next} replaces a ${old}`)),
    ),
  };
}
