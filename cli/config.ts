import { InputError } from '../refmodel/base/errors.js';
import { quoted, readTextFile } from '../refmodel/workload/text.js';

export const CONFIG_LIMIT_BYTES = 2 ** 20;

export interface Setting {
  readonly name: string;
  readonly value: unknown;
  /** `file:line`, if it came from a file. */
  readonly origin?: string;
}

export interface Section {
  readonly block: string;
  readonly origin: string;
  readonly settings: readonly Setting[];
}

export interface Config {
  /** For every block that has the parameter. */
  readonly settings: readonly Setting[];
  readonly sections: readonly Section[];
}

/** White space, a comment, a string, a bare word, or any other one character. */
const TOKEN = /\s+|\/\/[^\r\n]*|\/\*.*?\*\/|"[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*"|[\w.+-]+|./suy;

/**
 * JSON, plus the comments and trailing commas of a file kept by hand. JSON.parse would give no
 * line numbers, and would silently keep the last of two equal keys.
 */
class ConfigParser {
  readonly sections: Section[] = [];
  /** Empty at the end of the file. */
  private token = '';
  private offset = 0;
  private line = 1;

  constructor(
    private readonly text: string,
    private readonly path: string,
  ) {}

  parse(): Config {
    this.advance();
    const settings = this.object(true);
    if (this.token !== '') this.unexpected('the end of the file');
    return { settings, sections: this.sections };
  }

  private object(outermost: boolean): Setting[] {
    this.expect('{', 'a JSON object, such as {"entries": 512}');
    const settings: Setting[] = [];
    const firstLines = new Map<string, number>();
    while (this.token !== '}') {
      const origin = `${this.path}:${this.line}`;
      const name = this.key(firstLines);
      if (outermost && this.token === '{') {
        this.sections.push({ block: name, origin, settings: this.object(false) });
      } else {
        const value = this.scalar(`a number, true, false or a quoted word for ${name}`);
        settings.push({ name, value, origin });
      }
      if (this.token !== '}') this.expect(',', 'a comma or }');
    }
    this.advance();
    return settings;
  }

  private key(firstLines: Map<string, number>): string {
    const { line } = this;
    const wanted = 'a name in double quotes';
    if (!this.token.startsWith('"')) this.unexpected(wanted);
    const name = String(this.scalar(wanted));
    const first = firstLines.get(name);
    if (first) {
      throw new InputError(`${this.path}:${line}: ${name} is given twice, first on line ${first}`);
    }
    firstLines.set(name, line);
    this.expect(':', `a colon after ${name}`);
    return name;
  }

  private scalar(wanted: string): unknown {
    let value: unknown;
    try {
      value = JSON.parse(this.token);
    } catch {
      this.unexpected(wanted);
    }
    if (value === null) this.unexpected(wanted);
    this.advance();
    return value;
  }

  private expect(token: string, wanted: string): void {
    if (this.token !== token) this.unexpected(wanted);
    this.advance();
  }

  private advance(): void {
    for (;;) {
      TOKEN.lastIndex = this.offset;
      this.token = TOKEN.exec(this.text)?.[0] ?? '';
      this.offset += this.token.length;
      if (!/^(\s|\/[/*])/.test(this.token)) return;
      this.line += this.token.match(/\r\n?|\n/g)?.length ?? 0;
    }
  }

  private unexpected(wanted: string): never {
    const found =
      this.token === '"'
        ? 'a quote that is not closed'
        : this.token && quoted(this.token.replaceAll('"', ''));
    throw new InputError(
      `${this.path}:${this.line}: expected ${wanted}, but found ${found || 'the end of the file'}`,
    );
  }
}

export const parseConfig = (text: string, path: string): Config =>
  new ConfigParser(text, path).parse();

export const readConfig = async (path: string): Promise<Config> =>
  parseConfig(await readTextFile(path, CONFIG_LIMIT_BYTES), path);
