/** Finds the files that a word of the command line stands for. `-` is a standard stream. */
export type FileFinder = (word: string, args: Arguments) => string[] | Promise<string[]>;

/** Files that a command names by itself, in a folder that it makes if need be. */
export interface OutputFolder {
  readonly folder: string;
  /** Matches the name of every file that it may write or remove there. */
  readonly names: RegExp;
}

export type Output = string | OutputFolder;

/** An option that names a file or folder must say `reads` or `writes`: see file-check.ts. */
export interface Option {
  /** The placeholder in the help, such as `DIR`. An option without one is a switch. */
  readonly value?: string;
  readonly repeatable?: boolean;
  readonly help: string;
  readonly reads?: FileFinder;
  readonly writes?: (word: string, args: Arguments) => Output[] | Promise<Output[]>;
  /** The value that `writes` is asked about when the option is not given. */
  readonly default?: string;
}

/** For `reads` and `writes`: the word is the path of the one file. */
export const thatFile = (path: string): string[] => [path];

/** For `reads` and `writes`: as `thatFile`, where `-` is a file's name like any other. */
export const namedFile = (path: string): string[] => [path === '-' ? './-' : path];

/** A parsed command line. The readers throw an InputError that names the option. */
export interface Arguments {
  readonly positionals: readonly string[];
  has(option: string): boolean;
  text(option: string): string | undefined;
  /** Every value of a repeatable option, in order. */
  all(option: string): readonly string[];
  integer(option: string, min: number, max: number): number | undefined;
  choice<T extends string>(option: string, values: readonly T[]): T | undefined;
}

/** What a command found. Exactly one of `json` and `text` goes to standard output. */
export interface Report {
  /** False when a check failed, which exits with 1. */
  readonly ok: boolean;
  /** The exit code when not `ok`, if it is not 1. */
  readonly failureCode?: number;
  readonly json: object;
  readonly text: string;
}

export interface Command {
  /** The positional arguments, such as `[BLOCK...]`; empty when it takes none. */
  readonly usage: string;
  /** The files that each positional argument names. A command that takes any must say. */
  readonly reads?: FileFinder;
  /** Without `--json` and `--help`, which every command takes. */
  readonly options: Readonly<Record<string, Option>>;
  readonly examples: readonly string[];
  run(args: Arguments): Promise<Report>;
}
