/** Prints the clocked blocks of a module. */
import type { Choice, Expr, ModuleGraph, Property, Statement } from '../graph.js';
import { CLOCK, RESET } from '../names.js';
import { matchesOf } from '../table.js';
import { oneLine, sentence } from './expression.js';
import { commentLines, indent, paragraphs } from './text.js';
import { caseSubject, updatesOf } from './tidy.js';

const asCase = (choice: Choice): Expr | undefined =>
  choice.branches.length > 1 ? caseSubject(choice) : undefined;

function caseLines(subject: Expr, choice: Choice, room: number): string[] {
  const arm = (label: string, statements: readonly Statement[]): string[] => {
    const body = statementLines(statements, room - 4);
    const short = `${label}: ${body[0] ?? ';'}`;
    if (body.length <= 1 && short.length <= room - 2) return [short];
    return [`${label}: begin`, ...indent(body), 'end'];
  };
  const keys = matchesOf(choice.branches)?.map(({ key }) => oneLine(key)) ?? [];
  const arms = choice.branches.flatMap(({ body }, i) => arm(keys[i], body));
  return [
    `case (${oneLine(subject)})`,
    ...indent([...arms, ...arm('default', choice.otherwise)]),
    'endcase',
  ];
}

/** The `else` of an `if`, through its `end`. A lone `if` within it continues the chain. */
function elseLines(statements: readonly Statement[], room: number): string[] {
  const [only] = statements;
  if (!only) return ['end'];
  if (statements.length === 1 && only.kind === 'choice' && !only.comment && !asCase(only)) {
    return chainLines(only, 'end else if (', room);
  }
  return ['end else begin', ...indent(statementLines(statements, room - 2)), 'end'];
}

function chainLines({ branches, otherwise }: Choice, opening: string, room: number): string[] {
  const lines = branches.flatMap(({ condition, body }, i) => [
    ...sentence(i === 0 ? opening : 'end else if (', condition, ') begin', room),
    ...indent(statementLines(body, room - 2)),
  ]);
  return [...lines, ...elseLines(otherwise, room)];
}

function ifLines(choice: Choice, room: number): string[] {
  const [{ condition, body }] = choice.branches;
  const lone = choice.branches.length === 1 && choice.otherwise.length === 0;
  if (lone && body.length === 1 && body[0].kind === 'write') {
    const lines = statementLines(body, room);
    const short = `if (${oneLine(condition)}) ${lines[0]}`;
    if (lines.length === 1 && short.length <= room) return [short];
  }
  return chainLines(choice, 'if (', room);
}

function statementLines(statements: readonly Statement[], room: number): string[] {
  return statements.flatMap((s) => {
    const comment = commentLines(s.comment, room);
    if (s.kind === 'write')
      return [...comment, ...sentence(`${s.target.name} <= `, s.value, ';', room)];
    const subject = asCase(s);
    return [...comment, ...(subject ? caseLines(subject, s, room) : ifLines(s, room))];
  });
}

const clocked = (keyword: string, body: readonly string[]): string[] =>
  body.length > 0 ? [`${keyword} @(posedge ${CLOCK}) begin`, ...indent(body), 'end'] : [];

/** One block for the registers that are reset, and one for the rest. */
export function registerLines(module: ModuleGraph, room: number): string[] {
  const resets = module.signals.flatMap(({ name, reset }) =>
    reset ? sentence(`${name} <= `, reset, ';', room - 4) : [],
  );
  const guarded = [
    `if (!${RESET}) begin`,
    ...indent(resets),
    ...elseLines(updatesOf(module, true), room - 2),
  ];
  return paragraphs([
    clocked('always_ff', resets.length > 0 ? guarded : []),
    clocked('always_ff', statementLines(updatesOf(module, false), room - 2)),
  ]);
}

/** Immediate statements in named blocks: Yosys reads no concurrent ones, and Icarus no labels. */
export function propertyLines(properties: readonly Property[], room: number): string[] {
  if (properties.length === 0) return [];
  const checks = properties.flatMap(({ kind, name, condition, inReset, comment }) => [
    ...commentLines(comment, room - 2),
    `if (${inReset ? '!' : ''}${RESET}) begin : ${name}`,
    ...indent(sentence(`${kind} (`, condition, ');', room - 4)),
    'end',
  ]);
  return ['`ifndef SYNTHESIS', ...clocked('always', checks), '`endif'];
}
