import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const declarations = (file) => readFileSync(file, 'utf8').replace(/\/\*.*?\*\//gs, '');
const beside = (file, specifier) => join(dirname(file), specifier.replace(/\.js$/, '.d.ts'));

/** The names that a .d.ts file imports or passes on, each with the file that it comes from. */
function borrowed(file) {
  const lists = declarations(file).matchAll(/(?:\{([^{}]*)\}|\*) from '(\.[^']+)'/g);
  return [...lists].flatMap(([, list, specifier]) => {
    const from = beside(file, specifier);
    if (list === undefined) return borrowed(from);
    return list.match(/\w+(?=\s*(,|$))/g).map((name) => [name, from]);
  });
}

/** The public members of a class or interface, and its count of type parameters. */
function describe(file, name) {
  const pattern = `(?:class|interface) ${name}\\b(<.*?>(?= (?:extends \\w+(?:<.*>)? )?\\{))?(.*)\\{\n([^]*?)^\\}`;
  const found = new RegExp(pattern, 'm').exec(declarations(file));
  if (!found) {
    const from = new Map(borrowed(file)).get(name);
    return from && describe(from, name);
  }
  const [, generics, heritage, body] = found;
  const own = [
    ...body.matchAll(/^ {4}(?!private|constructor)(static )?(?:readonly |get )?(\w+)/gm),
  ];
  const parent = /extends (?:Partial<)?(\w+)/.exec(heritage)?.[1];
  const inherited = (parent && describe(file, parent)?.members) ?? [];
  return {
    typeParameters: generics ? generics.split(',').length : 0,
    members: [...new Set([...own.map(([, scope = '', member]) => scope + member), ...inherited])],
  };
}

/** A TypeScript program that names every export of the package, and every public member of one. */
export function programUsingExports(mmugen) {
  const lines = Object.entries(mmugen.entries).flatMap(([entry, values]) => {
    const file = mmugen.typesOf(entry);
    const names = borrowed(file).map(([name]) => name);
    const uses = names.flatMap((name) => {
      const { typeParameters, members = [] } = describe(file, name) ?? {};
      const type = typeParameters ? `${name}<${Array(typeParameters).fill('any')}>` : name;
      const statics = members.filter((member) => member.startsWith('static '));
      const keys = members.filter((member) => !statics.includes(member)).map((key) => `'${key}'`);
      return [
        ...(keys.length > 0 ? [`[${keys.join(', ')}] satisfies (keyof ${type})[];`] : []),
        ...statics.map((member) => `${name}.${member.slice('static '.length)};`),
      ];
    });
    const imports = names.map((name) => (name in values ? name : `type ${name}`));
    return [
      `import { ${imports.join(', ')} } from 'mmugen/${entry}';`,
      `[${Object.keys(values).join(', ')}];`,
      ...uses,
      '',
    ];
  });
  return lines.join('\n');
}
