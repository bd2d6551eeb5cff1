import { VERSION } from '../version.js';

export interface Core {
  readonly top: string;
  readonly description: string;
  /** In the order of compilation. */
  readonly sources: readonly string[];
}

/** A JSON string is a YAML one, once the line breaks that only YAML knows are escaped too. */
const quoted = (text: string): string =>
  JSON.stringify(text).replace(
    /[\x7f-\x9f\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** A FuseSoC core file (CAPI2): a default target for cores that depend on it, and a lint target. */
export const coreFile = ({ top, description, sources }: Core): string => `CAPI=2:
name: ${quoted(`mmugen:ip:${top}:${VERSION}`)}
description: ${quoted(description)}

filesets:
  rtl:
    file_type: systemVerilogSource
    files:
${sources.map((name) => `      - ${quoted(name)}`).join('\n')}

targets:
  default:
    filesets: [rtl]
    toplevel: ${quoted(top)}
  lint:
    filesets: [rtl]
    toplevel: ${quoted(top)}
    flow: lint
    flow_options:
      tool: verilator
      verilator_options: [-Wall]
`;
