const PORT = /^ +(input|output) +logic +(?:\[(\d+):0\] +)?(\w+)/gm;

/** The ports in the top module's SystemVerilog, and the latencies that `estimate` gives. */
export async function hardwareOf(mmugen, configuration) {
  const { elaborate, emitDesign } = mmugen.entries.hdl;
  const { block, params } = await mmugen.configure(configuration);
  const design = elaborate(block.hardware(params));
  const top = emitDesign(design).get(`${block.name.replaceAll('-', '_')}.sv`);
  const ports = [...top.matchAll(PORT)].map(([, direction, high = 0, name]) => [
    name,
    `${direction} ${Number(high) + 1}`,
  ]);
  const latencies = Object.entries(design.top.operations).map(([name, { cycles }]) => [
    name,
    cycles,
  ]);
  return { ports: Object.fromEntries(ports), latencies: Object.fromEntries(latencies) };
}
