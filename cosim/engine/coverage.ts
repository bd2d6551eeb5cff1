import type { Design } from '../../hdl-gen/dsl/graph.js';
import type { Counter } from '../simulators/verilator/coverage.js';
import type { CoverPoint } from '../stimulus.js';
import type { Subject } from './subject.js';

export interface Tally {
  readonly hit: number;
  readonly total: number;
  readonly missed: readonly string[];
}

/** Verilator's coverage of the RTL's text: blocks and branches run, and bits that changed. */
export interface CodeCoverage {
  readonly line: Tally;
  readonly toggle: Tally;
}

export function tally(points: readonly CoverPoint[]): Tally {
  const missed = points.filter((point) => point.hits === 0).map((point) => point.name);
  return { hit: points.length - missed.length, total: points.length, missed };
}

/** What several runs of one block reached between them. */
export function mergeTallies([first, ...others]: readonly Tally[]): Tally {
  const missed = others.reduce((names, other) => {
    const alsoMissed = new Set(other.missed);
    return names.filter((name) => alsoMissed.has(name));
  }, first.missed);
  return { hit: first.total - missed.length, total: first.total, missed };
}

/** The kinds of counter that a run must have. Edited RTL may have lost any of them. */
export function expectedCounters({ design, rtl }: Subject, coverage = false): Counter['kind'][] {
  if (rtl.folder !== undefined) return [];
  const kinds: Counter['kind'][] = coverage && rtl.clocked ? ['line', 'toggle'] : [];
  return designCoverPoints(design, []).length > 0 ? ['cover', ...kinds] : kinds;
}

/** The design says which points exist, so one that was edited out of the RTL counts as missed. */
export function designCoverPoints(design: Design, counters: readonly Counter[]): CoverPoint[] {
  const covers = counters.filter((counter) => counter.kind === 'cover');
  return design.modules.flatMap((module) =>
    module.items
      .filter((item) => item.kind === 'cover')
      .map((item) => {
        const label = 'name' in item ? item.name : '';
        const counter = covers.find((each) => each.module === module.name && each.label === label);
        return { name: `${module.name}.${label}`, hits: counter?.hits ?? 0 };
      }),
  );
}

export function codeCoverage(counters: readonly Counter[]): CodeCoverage {
  const of = (kind: Counter['kind']): Tally =>
    tally(
      counters
        .filter((counter) => counter.kind === kind)
        .map(({ place, label, hits }) => ({ name: `${place} ${label}`, hits })),
    );
  return { line: of('line'), toggle: of('toggle') };
}
