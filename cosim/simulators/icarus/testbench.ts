import type { Layout } from '../../engine/layout.js';
import { Flag, PERIOD, Reply } from '../../engine/protocol.js';
import { INSTANCE, rowBits, WRAPPER } from '../../engine/wrapper.js';

export const TESTBENCH = 'mmugen_testbench';
/**
 * The message of an `$error` at time 1 of every run. It shows that we can read Icarus's reports,
 * and how many of its ticks make a unit of the testbench's time.
 */
export const TRIAL_ERROR = 'not a fault: the testbench is trying out the log';

/** The simulator's side of engine/protocol.ts, in four-state SystemVerilog. */
export const testbenchSource = ({ inputs, outputs }: Layout): string => `
module ${TESTBENCH};
  localparam integer Stdin = 32'h8000_0000, Stderr = 32'h8000_0002;
  localparam logic Inputs = 1, Expected = 0;

  logic clk = 0;
  logic [${rowBits(inputs) - 1}:0] inputs = '0;
  wire [${rowBits(outputs) - 1}:0] outputs;
  logic [${rowBits(outputs) - 1}:0] expected = '0;
  logic [63:0] cycle = 0;
  logic powered = 0, concluded = 0;
  logic [31:0] word;
  integer left;

  ${WRAPPER} wrapper (.clk(clk), .inputs(inputs), .outputs(outputs));

  string path;
  logic [63:0] first;
  initial begin
    if ($value$plusargs("waves=%s", path) && $value$plusargs("waves_from=%d", first)) begin
      $dumpfile(path);
      #(${PERIOD} * first) $dumpvars(0, wrapper.${INSTANCE});
    end
  end

  task take;
    if ($fread(word, Stdin) != 4) $fatal(0, "the frames end before the run does");
    word = {word[7:0], word[15:8], word[23:16], word[31:24]};
    left = left - 1;
  endtask

  task take_words(input logic are_inputs, input integer first, input integer last);
    for (integer i = first; i < last; i++) begin
      take;
      if (are_inputs) inputs[32*i +: 32] = word;
      else expected[32*i +: 32] = word;
    end
  endtask

  task put(input logic [31:0] value);
    $fwrite(Stderr, "%u", value);
  endtask

  // A bit that is X or Z is written as 0.
  task put_row(input logic [${rowBits(outputs) - 1}:0] row);
    for (integer i = 0; i < ${outputs.words}; i++) put(row[32*i +: 32]);
  endtask

  task begin_verdict(input logic [31:0] tag, input logic [31:0] words);
    concluded = 1;
    put(tag);
    put(2 + words);
    put(cycle[31:0]);
    put(cycle[63:32]);
  endtask

  task mismatch;
    logic [${rowBits(outputs) - 1}:0] unknown;
    for (integer i = 0; i < ${rowBits(outputs)}; i++) unknown[i] = (outputs[i] ^ outputs[i]) !== 1'b0;
    begin_verdict(${Reply.mismatch}, ${3 * outputs.words});
    put_row(outputs);
    put_row(expected);
    put_row(unknown);
  endtask

  task simulate_frame;
    take_words(Inputs, 0, ${inputs.narrowWords});
    take_words(Expected, 0, ${outputs.narrowWords});
    if (inputs[31:0] & ${Flag.wideInputs}) take_words(Inputs, ${inputs.narrowWords}, ${inputs.words});
    if (inputs[31:0] & ${Flag.wideOutputs}) take_words(Expected, ${outputs.narrowWords}, ${outputs.words});
    if (!powered) begin
      powered = 1;
      #1 wrapper.power_up();
      $error("${TRIAL_ERROR}");
      #${PERIOD - 2};
    end else begin
      #1 clk = 1;
      #${PERIOD / 2} clk = 0;
      cycle = cycle + 1;
      #${PERIOD / 2 - 1};
      if (outputs !== expected) mismatch;
      else if (inputs[31:0] & ${Flag.echo}) begin
        put(${Reply.echo});
        put(${outputs.words});
        put_row(outputs);
      end else if (cycle % 16 == 0) begin
        put(${Reply.alive});
        put(0);
        $fflush;
      end
    end
  endtask

  initial begin
    do begin
      take;
      left = word;
      if (left == 0) begin
        #1 clk = 1;
        #1 begin_verdict(${Reply.passed}, 1);
        put(0);
      end
      while (left > 0 && !concluded) simulate_frame;
    end while (!concluded);
    $finish(0);
  end

  final if (!concluded) begin
    $fwrite(Stderr, "%u%u%u", 32'd${Reply.stopped}, 32'd2, cycle);
  end
endmodule
`;
