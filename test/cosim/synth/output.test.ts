import { expect, test } from 'vitest';
import { readLog } from '../../../cosim/formal/abc.js';
import { parseBlif } from '../../../cosim/synth/blif.js';
import { readTiming } from '../../../cosim/synth/sta.js';

const TOOL = 'tool 9.9';

const PATH = `Startpoint: w1 (input port)
Endpoint: w2 (output port)
   0.20    0.25 ^ g0/Y (NAND)
           0.25   data arrival time
`;
const TIMING = `${PATH}== clocked\n${PATH}`;
const terminals = { starts: [{ net: 'w1', signal: 'a' }], ends: [{ net: 'w2', signal: 'y' }] };
const timing = (log) => readTiming(TOOL, log, terminals, ['nand'], 2, { setupNs: () => 1 });

const NETLIST = '.model top\n.inputs a\n.names $false\n.subckt $_NOT_ A=a Y=y\n.cname not\n';
const netlist = (text) => parseBlif(TOOL, text);

const VERDICT = 'Property proved.  Time =     1.50 sec';
const verdict = (log) => readLog(TOOL, log);

test('the samples are read', () => {
  expect(timing(TIMING).clocked).toEqual([
    { from: 'a', to: 'y', delayNs: 1.5, steps: [{ gate: 'nand', atNs: 0.5 }] },
  ]);
  expect(netlist(NETLIST).cells).toMatchObject([{ type: '$_NOT_', name: 'not' }]);
  expect(verdict(VERDICT)).toEqual({ answer: 'never', seconds: 1.5 });
});

test.each([
  ['Startpoint', timing, TIMING],
  ['Endpoint', timing, TIMING],
  [' ^ ', timing, TIMING],
  ['arrival', timing, TIMING],
  ['== clocked', timing, TIMING],
  ['.model', netlist, NETLIST],
  ['.cname', netlist, NETLIST],
  ['$false', netlist, NETLIST],
  ['proved', verdict, VERDICT],
  ['Time', verdict, VERDICT],
])('with another word for "%s", the error names the tool and version', (word, read, sample) => {
  expect(() => read(sample.replaceAll(word, 'other'))).toThrow(`in the output of ${TOOL}.`);
});
